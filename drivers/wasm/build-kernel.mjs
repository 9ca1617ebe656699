// Compiles the kernels, and writes them as a module that the package embeds.

import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import asc from 'assemblyscript/asc';

/** Linters cannot parse a decorator on a function, so the source has it as the last word of the comment. */
const withDecorators = (source) => source.replace(/@inline\s+\*\/\s+/g, '*/ @inline ');

const flags = ['-O3', '--runtime', 'stub', '--noAssert', '--enable', 'simd', '--importMemory', '--zeroFilledMemory'];
// The warning is for usize, which would be wider than u32 in a 64-bit memory.
flags.push('--disableWarning', '201', '--use', 'abort=', ...process.argv.slice(2));

let binary;
const { error } = await asc.main(['kernel/index.ts', '--baseDir', import.meta.dirname, '-o', 'kernel.wasm', ...flags], {
  stderr: process.stderr,
  readFile(name, folder) {
    try {
      return withDecorators(readFileSync(resolve(folder, name), 'utf8'));
    } catch {
      return null;
    }
  },
  writeFile(name, contents) {
    if (name.endsWith('.wasm')) binary = contents;
  },
});
if (error) throw error;
const encoded = Buffer.from(binary).toString('base64');
writeFileSync(join(import.meta.dirname, 'binary.generated.ts'), `export const KERNEL_BASE64: string = '${encoded}';\n`);
