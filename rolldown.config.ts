import { defineConfig } from 'rolldown';

// Node takes about a millisecond to load a module, in every worker too, so the library ships as a few files.
export default defineConfig({
  input: {
    index: 'index.ts',
    driver: 'driver.ts',
    zlib: 'zlib.ts',
    command: 'app/main.ts',
    worker: 'lib/soft/workers/main.ts',
  },
  platform: 'node',
  external: ['commander', 'eventemitter3'],
  output: {
    dir: 'dist',
    chunkFileNames: '[name].chunk.js',
    minifyInternalExports: false,
    // All that a worker needs, and no more.
    codeSplitting: { groups: [{ name: 'software', test: /drivers[/\\](deflate|wasm|lzs|lz4|null)[/\\]driver/ }] },
  },
});
