// Compiles the kernels, and writes them as a module that the package embeds.

import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';

const OUTPUT = join(import.meta.dirname, 'binary.generated.ts');

/** Linters cannot parse a decorator on a function, so the source has it as the last word of the comment. */
const withDecorators = (source) => source.replace(/@inline\s+\*\/\s+/g, '*/ @inline ');

const flags = ['-O3', '--runtime', 'stub', '--noAssert', '--enable', 'simd', '--importMemory', '--zeroFilledMemory'];
// The warning is for usize, which would be wider than u32 in a 64-bit memory.
flags.push('--disableWarning', '201', '--use', 'abort=', ...process.argv.slice(2));

/** Compiling is most of the build, so the output names what it was made from, and is kept while that holds. */
function digestOfInputs() {
  const kernel = readdirSync(join(import.meta.dirname, 'kernel'), { recursive: true }).map((name) => `kernel/${name}`);
  const hash = createHash('sha256').update(createRequire(import.meta.url)('assemblyscript/package.json').version);
  for (const name of ['build-kernel.mjs', 'abi.ts', ...kernel.filter((name) => name.endsWith('.ts')).sort()])
    hash.update(name).update(readFileSync(join(import.meta.dirname, name)));
  return hash.update(flags.join()).digest('hex');
}

const heading = `// Generated from inputs with the SHA-256 ${digestOfInputs()}.\n`;
if (existsSync(OUTPUT) && readFileSync(OUTPUT, 'utf8').startsWith(heading)) process.exit();

const { default: asc } = await import('assemblyscript/asc');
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
writeFileSync(OUTPUT, `${heading}export const KERNEL_BASE64: string = '${encoded}';\n`);
