import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // With this set, each of the many processes that tests start would first parse certificates.
    env: { NODE_EXTRA_CA_CERTS: '' },
    testTimeout: 120_000,
    // Many tests wait on processes and timers, so one worker more than there are cores keeps them busy.
    maxWorkers: availableParallelism() + 1,
    reporters: ['default', './test/support/totals-reporter.mjs'],
    // Worker threads load the build, so tests load it the same way: through Node, untransformed.
    server: { deps: { external: [/\/dist\//, /\.mjs$/] } },
  },
});
