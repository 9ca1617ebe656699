/** File names: suffixes, and names that come from untrusted headers. */

const GZIP_SUFFIXES: Readonly<Record<string, string>> = {
  '.gz': '',
  '.z': '',
  '-gz': '',
  '-z': '',
  _z: '',
  '.tgz': '.tar',
  '.taz': '.tar',
};
/** Control codes, and the marks that change the direction of text. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}]/gu;

export function printable(text: string): string {
  return text.replace(UNPRINTABLE, '?');
}

/** The path without its suffix, or `undefined` if it has none that is known. */
export function withoutSuffix(path: string, suffix: string, gzip: boolean): string | undefined {
  for (const [known, replacement] of Object.entries({ [suffix]: '', ...(gzip ? GZIP_SUFFIXES : {}) })) {
    const stem = path.slice(0, -known.length);
    if (path.toLowerCase().endsWith(known.toLowerCase()) && /[^/]$/.test(stem)) return stem + replacement;
  }
  return undefined;
}

/** A stored name as a plain name in the same folder, or `undefined` if it cannot be one. */
export function safeName(stored: string | undefined): string | undefined {
  const name = stored?.split(/[/\\]/).pop()?.replace(UNPRINTABLE, '_');
  return name === '' || name === '.' || name === '..' ? undefined : name;
}
