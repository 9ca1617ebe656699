/** Compressing and decompressing in one call. */

import { MAX_OP_BYTES } from '../../base/limits.js';
import { GZIP_ID1, GZIP_ID2 } from '../../formats/gzip-header.js';
import {
  bytesOf,
  type Call,
  type CompressOptions,
  checkLimit,
  type DecompressOptions,
  type Input,
  resolveCall,
} from '../dispatch/call.js';
import type { Client } from '../dispatch/client.js';
import { BOUND, Request } from '../dispatch/request.js';
import { runAsync, runSync, type Steps } from '../dispatch/steps.js';
import { Decoder } from '../streams/decoder.js';
import { CHUNK_BYTES, ChunkEncoder, joinsChunks } from '../streams/encoders.js';

const DEFAULT_MAX_OUTPUT = 2 ** 30;
/** Room for a first try is in proportion to the input, whatever size the input claims. */
const LIKELY_RATIO = 16;
const MIN_FIRST_ROOM = 64 << 10;
const MAX_FIRST_ROOM = 256 << 20;
/** Output workers beyond the likely is counted before it is kept, so that a bomb is refused without the memory. */
const MIN_UNCOUNTED_BYTES = 32 << 20;
const MIN_PERMITS = 4;
const SHORT_INPUT_BYTES = { compress: CHUNK_BYTES, decompress: 16 << 10 };

/** For work that takes more than one op. */
function inTurn(input: Uint8Array, { plan, route, blocking }: Call, steps: Steps<Buffer>): Steps<Buffer> {
  const semaphore = route.semaphores[input.length <= SHORT_INPUT_BYTES[plan.xform.type] ? 'short' : 'long'];
  return blocking ? steps : semaphore.run(Math.max(MIN_PERMITS, route.width), steps);
}

function submit({ plan, route, blocking }: Call, input: Uint8Array, room: number): Request {
  const flush = plan.format.members === 'packets' ? 'full' : 'final';
  return route.submit(new Request(plan, input, flush, room), blocking ? 'now' : 'later');
}

export function* compressing(input: Uint8Array, call: Call): Steps<Buffer> {
  if (call.header === undefined && (input.length <= CHUNK_BYTES || !joinsChunks(call))) {
    const request = submit(call, input, BOUND);
    yield request;
    checkLimit(request.check().produced, call.limit);
    return request.output;
  }
  return yield* inTurn(input, call, inChunks(input, call));
}

function* inChunks(input: Uint8Array, call: Call): Steps<Buffer> {
  const pieces: Buffer[] = [];
  const encoder = new ChunkEncoder(call, (piece) => void pieces.push(piece));
  try {
    yield* encoder.write(input, true);
    yield* encoder.end();
  } finally {
    encoder.abandon();
  }
  return Buffer.concat(pieces);
}

/** What a gzip trailer claims. It is only ever a reason to allocate less. */
function claimedSize(input: Uint8Array, { plan }: Call): number | undefined {
  const { length } = input;
  if (plan.format.members !== 'gzip' || input[0] !== GZIP_ID1 || length < 4) return undefined;
  return (input[length - 4] | (input[length - 3] << 8) | (input[length - 2] << 16) | (input[length - 1] << 24)) >>> 0;
}

export function* decompressing(input: Uint8Array, call: Call): Steps<Buffer> {
  const { algo, huffman } = call.plan.xform;
  const canStream =
    call.route.has(algo, 'stateful-decompression') && huffman !== 'canned' && call.plan.format.marksItsEnd !== false;
  const likely = Math.min(Math.max(MIN_FIRST_ROOM, LIKELY_RATIO * input.length), MAX_FIRST_ROOM);
  const claimed = claimedSize(input, call) ?? likely;
  if (!canStream) return yield* inGrowingRoom(input, call, Math.min(claimed, likely));
  if (claimed > likely || input.length > MAX_FIRST_ROOM) return yield* inTurn(input, call, throughStream(input, call));
  const first = submit(call, input, Math.min(claimed, call.limit));
  first.exact = claimed !== likely;
  yield first;
  if (first.status === 'out-of-space-terminated') return yield* inTurn(input, call, throughStream(input, call));
  checkLimit(first.check().produced, call.limit);
  return first.consumed === input.length ? first.output : yield* inTurn(input, call, throughStream(input, call, first));
}

function* throughStream(input: Uint8Array, call: Call, first?: Request): Steps<Buffer> {
  const pieces = first ? [first.output] : [];
  const keepUpTo = Math.max(MIN_UNCOUNTED_BYTES, LIKELY_RATIO * input.length);
  const decoder: Decoder = new Decoder(call, (piece) => {
    if (decoder.produced <= keepUpTo) pieces.push(piece);
    else {
      pieces.length = 0;
      decoder.sink = undefined;
    }
    return undefined;
  });
  if (first) decoder.skipMember(input[0], first.consumed, first.produced);
  yield* readAll(decoder, input.subarray(first?.consumed));
  if (decoder.sink) return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  const output = Buffer.allocUnsafeSlow(decoder.produced);
  let filled = 0;
  const again = new Decoder({ ...call, limit: output.length }, (piece) => {
    filled += piece.copy(output, filled);
    return undefined;
  });
  yield* readAll(again, input);
  return output.subarray(0, filled);
}

function* readAll(decoder: Decoder, input: Uint8Array): Steps {
  try {
    yield* decoder.write(input);
    yield* decoder.end();
  } finally {
    decoder.abandon();
  }
}

/** For a device or a format with no streams. */
function* inGrowingRoom(input: Uint8Array, call: Call, firstRoom: number): Steps<Buffer> {
  const pieces: Buffer[] = [];
  const gzip = claimedSize(input, call) !== undefined;
  const most = Math.min(call.limit, MAX_OP_BYTES);
  for (let at = 0, produced = 0, room = Math.min(firstRoom, most); ; ) {
    const request = submit(call, input.subarray(at), room);
    yield request;
    if (request.status === 'out-of-space-terminated') {
      checkLimit(room + 1, most);
      room = Math.min(4 * room + MIN_FIRST_ROOM, most);
      continue;
    }
    produced += request.check().produced;
    checkLimit(produced, call.limit);
    pieces.push(request.output);
    at += request.consumed;
    const another = gzip && input[at] === GZIP_ID1 && (input[at + 1] ?? GZIP_ID2) === GZIP_ID2;
    if (!another) return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  }
}

type Work = (input: Uint8Array, call: Call) => Steps<Buffer>;

function begin(work: Work, input: Input, call: Call): Steps<Buffer> {
  call.signal?.throwIfAborted();
  return work(bytesOf(input), call);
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
