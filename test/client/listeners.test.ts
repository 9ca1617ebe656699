// A `data` listener may use its own stream, even when the output comes from work between writes.

import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import zlib from 'node:zlib';
import { test } from 'vitest';
import { createCompressStream, createDecompressStream } from '../../dist/index.js';
import { expectBytes } from '../support/helpers.js';

const PLAIN = Buffer.alloc(2e6, 'abcdefg');
const MEMBER = zlib.gzipSync(PLAIN);

/** It holds the start of a second member, which it decodes once it is idle. */
function idleDecoder() {
  const stream = createDecompressStream();
  stream.write(zlib.gzipSync(''));
  stream.write(MEMBER.subarray(0, 1000));
  return stream;
}

test('a listener writes to a decoder that was idle', async () => {
  const stream = idleDecoder();
  const pieces = [];
  stream.on('data', (piece) => pieces.push(piece)).once('data', () => stream.end(MEMBER.subarray(1000)));
  await once(stream, 'end');
  expectBytes(Buffer.concat(pieces), PLAIN);
});

test('a listener that destroys an idle decoder does no harm to the next one', async () => {
  const stream = idleDecoder();
  stream.on('data', () => stream.destroy());
  await once(stream, 'close');
  await sleep(20);
  expectBytes(await buffer(createDecompressStream().end(MEMBER)), PLAIN);
});

test('a listener that flushes leaves the output in order for later listeners', async () => {
  const stream = createCompressStream();
  const pieces = [];
  const plain = Buffer.from('some text');
  stream.on('data', (piece) => pieces.push(piece));
  await new Promise((resolve) => stream.write(plain, resolve));
  stream.pause();
  await new Promise((resolve) => stream.flush(resolve));
  stream.prependOnceListener('data', () => {
    stream.write('more');
    stream.flush(() => stream.end());
  });
  await once(stream.resume(), 'end');
  expectBytes(zlib.gunzipSync(Buffer.concat(pieces)), Buffer.from(`${plain}more`));
});
