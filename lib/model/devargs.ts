/** Device arguments: `name,key=value,...`, as DPDK writes them. */

import { CompressdevError, checkChoice, checkInteger, describe } from '../base/errors.js';

export type DevargValues = string | Readonly<Record<string, string | number | boolean | undefined>>;

const BAD = 'invalid-devargs';
const NAME = /^[\w.:@-]{1,64}$/;

export class Devargs {
  readonly #values: ReadonlyMap<string, string>;

  /** @internal */
  constructor(values: ReadonlyMap<string, string>) {
    this.#values = values;
  }

  text(key: string): string | undefined {
    return this.#values.get(key);
  }

  integer(key: string, fallback: number, min: number, max: number): number {
    const text = this.text(key);
    if (text === undefined) return fallback;
    return checkInteger(key, /^-?\d+$/.test(text) ? Number(text) : text, min, max, BAD);
  }

  choice<T extends string>(key: string, fallback: T, choices: readonly T[]): T {
    return checkChoice(key, this.text(key) ?? fallback, choices, BAD);
  }

  /** @internal */
  checkKnown(driverName: string, known: readonly string[]): void {
    for (const key of this.#values.keys()) {
      if (!known.includes(key)) {
        throw new CompressdevError(BAD, `${driverName} has no devarg "${key}"; it takes ${known.join(', ')}`);
      }
    }
  }
}

export function parseSpec(spec: string, extra: DevargValues = {}): { name: string; args: Devargs } {
  if (typeof spec !== 'string') {
    throw new CompressdevError(BAD, `a device spec is a string such as "compress_deflate0", not ${describe(spec)}`);
  }
  const [name, ...pairs] = spec.split(',').map((part) => part.trim());
  if (!NAME.test(name)) {
    throw new CompressdevError(BAD, `${describe(name)} is not a device name; write driver[suffix][,key=value...]`);
  }
  const entries = pairs.map(splitPair);
  if (typeof extra === 'string') {
    if (extra !== '') entries.push(...extra.split(',').map(splitPair));
  } else if (typeof extra === 'object' && extra !== null) {
    for (const [key, value] of Object.entries(extra)) {
      if (value !== undefined) entries.push([key, String(typeof value === 'boolean' ? Number(value) : value)]);
    }
  } else {
    throw new CompressdevError(BAD, `devargs are a string or an object, not ${describe(extra)}`);
  }
  const values = new Map<string, string>();
  for (const [key, value] of entries) {
    if (values.has(key)) throw new CompressdevError(BAD, `the devarg "${key}" is given twice`);
    values.set(key, value);
  }
  return { name, args: new Devargs(values) };
}

function splitPair(pair: string): [string, string] {
  const equals = pair.indexOf('=');
  const key = pair.slice(0, Math.max(equals, 0)).trim();
  const value = pair.slice(equals + 1).trim();
  if (key === '' || value === '') {
    throw new CompressdevError(BAD, `the devarg ${describe(pair)} is not of the form key=value`);
  }
  return [key, value];
}
