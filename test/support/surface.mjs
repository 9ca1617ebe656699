// Lists what a build offers its users, by name. `node test/support/surface.mjs ROOT` prints it as JSON.

import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const withoutComments = (path) => readFileSync(path, 'utf8').replace(/\/\*[\s\S]*?\*\//g, '');

/** Every declaration by name, with its members. Internal ones are not in the declarations. */
function declarations(root) {
  const found = new Map();
  for (const file of readdirSync(join(root, 'dist'), { recursive: true })) {
    if (!file.endsWith('.d.ts') || file.startsWith('app')) continue;
    const pattern = /^(?:export )?(?:declare )?(?:abstract )?(?:class|interface) (\w+)(.*)\{\n([\s\S]*?)^\}/gm;
    for (const [, name, heading, body] of withoutComments(join(root, 'dist', file)).matchAll(pattern)) {
      const own = body.matchAll(/^ {4}(?:(?:static|readonly|get|abstract) )*(\w+|\[[\w.]+\])\??[(:<]/gm);
      const { members = [], bases = [] } = found.get(name) ?? {};
      members.push(...[...own].map((match) => match[1]).filter((member) => member !== 'constructor'));
      bases.push(...(heading.replace(/<.*>/, '').match(/\w+/g) ?? []).filter((base) => base !== name));
      found.set(name, { members, bases });
    }
  }
  return found;
}

function membersOf(all, name) {
  const { members = [], bases = [] } = all.get(name) ?? {};
  return [...members, ...bases.flatMap((base) => membersOf(all, base))];
}

export async function surfaceOf(root) {
  const surface = {};
  const all = declarations(root);
  for (const entry of ['index', 'driver', 'zlib']) {
    const module = await import(pathToFileURL(join(root, `dist/${entry}.js`)));
    surface[`${entry} values`] = Object.keys(module);
    if (entry === 'zlib') continue;
    const lists = withoutComments(join(root, `dist/${entry}.d.ts`)).matchAll(/^export (?:type )?\{(.*?)\}/gms);
    const pairs = [...lists].flatMap(([, list]) => list.match(/(\w+ as )?\w+(?=\s*(,|$))/g) ?? []);
    const names = pairs.map((pair) => pair.split(' as ').at(-1));
    surface[`${entry} names`] = [...names, ...Object.keys(module)];
    for (const name of surface[`${entry} names`]) {
      const declared = pairs.find((pair) => pair.endsWith(` as ${name}`))?.split(' ')[0];
      surface[`members of ${name}`] = [...membersOf(all, name), ...membersOf(all, declared)];
    }
  }
  const run = (...args) => String(execFileSync(process.execPath, [join(root, 'dist/command.js'), ...args]));
  for (const name of ['info', 'test', 'perf', 'gzip', 'gunzip', 'compress', 'decompress', 'train']) {
    surface[`flags of ${name}`] = run(name, '--help').match(/(?<=[\s(])--?[\w][\w-]*/g);
  }
  for (const { name, features, capabilities } of JSON.parse(run('info', '--json')).drivers) {
    surface.drivers = [...(surface.drivers ?? []), name];
    const offered = capabilities.flatMap(({ algo, features, windowSize: { min, max } }) => {
      const windows = Array.from({ length: max - min + 1 }, (_, i) => `window-${min + i}`);
      return [algo, ...features, ...windows];
    });
    surface[`features of ${name}`] = [...features.filter((feature) => !feature.startsWith('cpu-')), ...offered];
  }
  const listed = Object.entries(surface).filter(([, names]) => names.length > 0);
  return Object.fromEntries(listed.map(([key, names]) => [key, [...new Set(names)].sort().join(' ')]));
}

if (process.argv[1] === import.meta.filename) console.log(JSON.stringify(await surfaceOf(process.argv[2]), null, 2));
