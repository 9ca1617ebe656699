/** Compressing and decompressing in one call. */

import type { Call, CompressOptions, DecompressOptions, Input } from '../dispatch/call.js';
import { resolveCall } from '../dispatch/call.js';
import type { Client } from '../dispatch/client.js';
import type { Steps } from '../dispatch/steps.js';
import { runAsync, runSync } from '../dispatch/steps.js';
import { compressing } from './compressing.js';
import { decompressing } from './decompressing.js';

const DEFAULT_MAX_OUTPUT = 2 ** 30;

type Work = (input: Input, call: Call) => Steps<Buffer>;

function begin(work: Work, input: Input, call: Call): Steps<Buffer> {
  call.signal?.throwIfAborted();
  return work(input, call);
}

export function compress(client: Client, input: Input, options?: CompressOptions): Promise<Buffer> {
  try {
    return runAsync(begin(compressing, input, resolveCall(client, 'compress', options)), options?.signal);
  } catch (error) {
    return Promise.reject(error);
  }
}

export function decompress(client: Client, input: Input, options?: DecompressOptions): Promise<Buffer> {
  try {
    const call = resolveCall(client, 'decompress', options, false, DEFAULT_MAX_OUTPUT);
    return runAsync(begin(decompressing, input, call), call.signal);
  } catch (error) {
    return Promise.reject(error);
  }
}

export function compressSync(client: Client, input: Input, options?: CompressOptions): Buffer {
  return runSync(begin(compressing, input, resolveCall(client, 'compress', options, true)));
}

export function decompressSync(client: Client, input: Input, options?: DecompressOptions): Buffer {
  return runSync(begin(decompressing, input, resolveCall(client, 'decompress', options, true, DEFAULT_MAX_OUTPUT)));
}
