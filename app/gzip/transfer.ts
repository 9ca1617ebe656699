/** Moves one input through a stream to one output. */

import { writeSync } from 'node:fs';
import type { Transform } from 'node:stream';
import { finished } from 'node:stream/promises';
import { Progress } from '../terminal.js';
import type { Source } from './source.js';

const pause = new Int32Array(new SharedArrayBuffer(4));

function writeAll(fd: number, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length; ) {
    try {
      at += writeSync(fd, bytes, at);
    } catch (error) {
      // Another process may have made the pipe non-blocking.
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(pause, 0, 0, 1);
    }
  }
}

/** Returns the length of the output. With no `fd`, that is all that is kept of it. */
export async function transfer(
  source: Source,
  stream: Transform,
  fd: number | undefined,
  label: string | undefined,
): Promise<number> {
  const progress = new Progress(label !== undefined);
  let written = 0;
  stream.on('data', (bytes: Buffer) => {
    written += bytes.length;
    try {
      if (fd !== undefined) writeAll(fd, bytes);
    } catch (error) {
      stream.destroy(error as Error);
    }
  });
  const feed = async (): Promise<void> => {
    for (let piece = await source.next(); piece && !stream.destroyed; piece = await source.next()) {
      await new Promise((resolve) => stream.write(piece, resolve));
      const { bytesRead, size } = source;
      progress.show(
        () => `${label} ${size ? `${Math.floor((100 * bytesRead) / size)}%` : `${Math.floor(bytesRead / 1e6)} MB`}`,
      );
    }
    stream.end();
  };
  try {
    await Promise.all([finished(stream), feed()]);
    return written;
  } finally {
    stream.destroy();
    progress.clear();
  }
}
