import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
let isOneSet = true;
for (const name of ['compressdev', 'compressdev/driver', 'compressdev/zlib', 'compressdev/kafkajs']) {
  const exported = Object.entries(await import(name)).filter(([key]) => key !== 'default');
  isOneSet &&= exported.every(([key, value]) => require(name)[key] === value);
}
console.log(isOneSet ? 'one set' : 'two sets');
