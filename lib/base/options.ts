/** Reading the objects that callers give as options. */

/** Whether a spread sees all of it. */
export function isLiteral(value: unknown): value is Record<string, unknown> {
  return value != null && Object.getPrototypeOf(value) === Object.prototype;
}

/** Unlike a spread, this reads inherited options and getters too. */
export function pick<T extends object>(options: T, keys: readonly string[]): T {
  return Object.fromEntries(keys.map((key) => [key, options[key as keyof T]])) as T;
}
