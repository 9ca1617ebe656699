/** compressdev test: runs the conformance suite. */

import type { Command } from 'commander';
import { importDrivers, registryWith } from './devices.js';
import { repeatable } from './options.js';
import { messageOf, Progress } from './terminal.js';

interface TestOptions {
  vdev?: string[];
  driver?: string[];
  json?: boolean;
  verbose?: boolean;
}

/** Each driver that needs no devargs, inline, and on workers if it has them. */
function defaultSpecs(registry: ReturnType<typeof registryWith>, names: readonly string[]): string[] {
  return names
    .flatMap((name) => [name, `${name},workers=2`])
    .filter((spec) => {
      try {
        registry.createVdev(spec).close();
        return true;
      } catch (error) {
        if ((error as { code?: string }).code === 'invalid-devargs') return false;
        throw error;
      }
    });
}

async function test(options: TestOptions): Promise<void> {
  const { Suite } = await import('./conformance/suite.js');
  const drivers = await importDrivers(options.driver);
  const registry = registryWith(drivers);
  const chosen = drivers.length > 0 ? drivers : registry.drivers().filter(({ available }) => available);
  const names = chosen.map(({ name }) => name);
  const specs = options.vdev ?? defaultSpecs(registry, names);
  if (specs.length === 0) throw new Error('there is no device to test; name one with --vdev');

  const counts = { passed: 0, failed: 0, skipped: 0 };
  const progress = new Progress();
  const say = (line: string): void => {
    progress.clear();
    (options.json ? console.error : console.log)(line);
  };
  for (const spec of specs) {
    const suite = new Suite(() => registryWith(drivers).createVdev(spec));
    const before = counts.passed;
    for (const { name, skip, run } of suite.checks) {
      progress.show(() => `${spec}: ${name}`);
      const failure = skip ? undefined : await run().then(() => undefined, messageOf);
      counts[skip ? 'skipped' : failure === undefined ? 'passed' : 'failed']++;
      if (failure !== undefined) say(`FAIL ${spec}: ${name}\n     ${failure.trim().replaceAll('\n', '\n     ')}`);
      else if (options.verbose) say(skip ? `skip ${spec}: ${name} (${skip})` : `ok   ${spec}: ${name}`);
    }
    suite.close();
    if (!options.json) say(`${spec}: ${counts.passed - before} passed`);
  }
  progress.clear();
  const { passed, failed, skipped } = counts;
  console.log(options.json ? JSON.stringify(counts) : `${passed} passed, ${failed} failed, ${skipped} skipped`);
  if (failed > 0) process.exitCode = 1;
}

export function addTestCommand(program: Command): void {
  program
    .command('test')
    .description('run the conformance suite on devices')
    .option('--vdev <spec>', 'a device to test (default: every available driver, inline and on workers)', repeatable)
    .option('--driver <module>', 'load and test the driver that this module exports', repeatable)
    .option('--verbose', 'list every check')
    .option('--json', 'print the counts as JSON')
    .action(test);
}
