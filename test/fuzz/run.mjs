// The long fuzz run: node run.mjs [CASES] [SEED] [PART OF A TARGET'S NAME]

import { laxities } from './decoders.mjs';
import { fuzz, TARGETS } from './targets.mjs';

const [total = 10_000_000, seed = Date.now() % 2 ** 31] = process.argv.slice(2, 4).map(Number);
const chosen = TARGETS.filter(({ name }) => name.includes(process.argv[4] ?? ''));
const shares = chosen.reduce((sum, { share }) => sum + share, 0);
let passed = 0;
for (const target of chosen) {
  const cases = Math.ceil((total * target.share) / shares);
  const start = performance.now();
  try {
    await fuzz(target, cases, seed);
    passed += cases;
    console.log(`${target.name}: ${cases} cases in ${((performance.now() - start) / 1000).toFixed(0)} s`);
  } catch (error) {
    if (error.code !== 'driver-unavailable') process.exitCode = 1;
    console.log(error.code === 'driver-unavailable' ? `${target.name}: skipped, as ${error.message}` : error.message);
  }
}
console.log(
  `${passed} cases passed with seed ${seed}, of which ${laxities.count} had invalid codes that a lax library took`,
);
