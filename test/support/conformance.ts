import { afterAll, describe, test } from 'vitest';
import { Suite } from '../../dist/app/conformance/suite.js';
import { createRegistry } from '../../dist/index.js';
import { need } from './helpers.js';

/** Declares a test for each check. `prepare` gets each new registry first. */
export function conformance(spec, { prepare = () => {}, optional = false } = {}) {
  const createDevice = () => {
    const registry = createRegistry();
    prepare(registry);
    return registry.createVdev(spec);
  };
  describe(spec, () => {
    let suite;
    try {
      suite = new Suite(createDevice);
    } catch (error) {
      if (error.code !== 'driver-unavailable') throw error;
      test('loads', (context) => (optional ? context.skip(error.message) : need(context, error.message)));
      return;
    }
    afterAll(() => suite.close());
    for (const { name, skip, run } of suite.checks) test(name, (context) => (skip ? context.skip(skip) : run()));
  });
}
