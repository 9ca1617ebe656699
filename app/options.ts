/** Parsers for the values of command-line flags. */

import { InvalidArgumentError } from 'commander';

/** Only to bound a range. An algorithm has its own limits. */
const MAX_LEVEL = 999;

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^-?\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** One level, a list such as `1,6,9`, or DPDK's range `first:step:last`. */
export function levels(text: string): number[] {
  const level = wholeNumber(-MAX_LEVEL, MAX_LEVEL);
  if (!text.includes(':')) return text.split(',').map(level);
  const parts = text.split(':');
  const [first, last] = [level(parts[0]), level(parts[parts.length - 1])];
  if (parts.length > 3 || last < first) throw new InvalidArgumentError('A range is first:step:last, rising.');
  const step = parts.length === 3 ? wholeNumber(1, MAX_LEVEL)(parts[1]) : 1;
  return Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, i) => first + i * step);
}
