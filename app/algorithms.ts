/** What the commands read from the description of an algorithm. */

import type { Algorithm, AlgorithmDescription, Format, Registry } from '../index.js';

export function algorithmIn(registry: Registry, algo: Algorithm): AlgorithmDescription {
  const known = registry.algorithms();
  const found = known.find(({ name }) => name === algo);
  if (found) return found;
  throw new Error(`there is no algorithm ${algo}; the algorithms are ${known.map(({ name }) => name).join(', ')}`);
}

/** The first format that can be a stream, if there is one. */
export function streamFormatOf({ formats }: AlgorithmDescription): Format {
  const names = Object.keys(formats);
  return names.find((name) => formats[name].marksItsEnd !== false) ?? names[0];
}
