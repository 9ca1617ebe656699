/** Decompressing in one call: one op where the output is likely to fit and the event loop can spare it, or else a decoder. */

import { MAX_OP_BYTES } from '../../base/limits.js';
import { GZIP_ID1, GZIP_ID2 } from '../../formats/gzip-header.js';
import type { Call, Input } from '../dispatch/call.js';
import { bytesOf, checkLimit } from '../dispatch/call.js';
import type { Request } from '../dispatch/request.js';
import type { Steps } from '../dispatch/steps.js';
import { checkIntact } from '../streams/coder.js';
import { checkDecoded, type Decoder, trailingData } from '../streams/decoder.js';
import { MemberDecoder } from '../streams/member-decoder.js';
import { canStream, concatenate, inTurn, submitWhole } from './pieces.js';

/** Room for a first try is in proportion to the input, whatever size the input claims. */
const LIKELY_RATIO = 16;
const MIN_FIRST_ROOM = 64 << 10;
const MAX_FIRST_ROOM = 256 << 20;
/** Output far beyond the likely is counted before it is kept, so that a bomb is refused without the memory. */
const MIN_UNCOUNTED_BYTES = 32 << 20;

/** What a gzip trailer claims. It is only ever a reason to allocate less. */
function claimedSize(input: Uint8Array, { plan }: Call): number | undefined {
  const { length } = input;
  if (plan.format.members !== 'gzip' || input[0] !== GZIP_ID1 || length < 4) return undefined;
  return (input[length - 4] | (input[length - 3] << 8) | (input[length - 2] << 16) | (input[length - 1] << 24)) >>> 0;
}

export function* decompressing(given: Input, call: Call): Steps<Buffer> {
  const input = bytesOf(given);
  const { length } = input;
  const likely = Math.min(Math.max(MIN_FIRST_ROOM, LIKELY_RATIO * length), MAX_FIRST_ROOM);
  const claimed = claimedSize(input, call) ?? likely;
  if (!canStream(call)) return yield* inGrowingRoom(input, call, Math.min(claimed, likely));
  const room = Math.min(claimed, call.limit);
  const isOneOp =
    claimed <= likely && length <= MAX_FIRST_ROOM && (call.blocking || call.route.takesWhole(call.plan, length, room));
  if (!isOneOp) return yield* inTurn(length, call, throughDecoder(input, length, call));
  const first = submitWhole(call, input, room, claimed !== likely);
  yield first;
  if (first.status === 'out-of-space-terminated')
    return yield* inTurn(length, call, throughDecoder(input, length, call));
  checkLimit(checkDecoded(first, first.consumed).produced, call.limit);
  return first.consumed === length
    ? first.output
    : yield* inTurn(length, call, throughDecoder(input, length, call, first));
}

function* throughDecoder(input: Uint8Array, length: number, call: Call, first?: Request): Steps<Buffer> {
  const pieces = first ? [first.output] : [];
  const keepUpTo = Math.max(MIN_UNCOUNTED_BYTES, LIKELY_RATIO * length);
  checkIntact(input, length);
  const decoder: Decoder = new MemberDecoder(call, (piece) => {
    if (decoder.produced <= keepUpTo) pieces.push(piece);
    else {
      pieces.length = 0;
      decoder.sink = undefined;
    }
    return undefined;
  });
  if (first) decoder.skipMember(input[0], first.consumed, first.produced);
  yield* readAll(decoder, input.subarray(first?.consumed));
  if (decoder.sink) return yield* concatenate(pieces, call.blocking);
  checkIntact(input, length);
  const output = Buffer.allocUnsafeSlow(decoder.produced);
  let filled = 0;
  const again = new MemberDecoder({ ...call, limit: output.length }, (piece) => {
    filled += piece.copy(output, filled);
    return undefined;
  });
  yield* readAll(again, input);
  return output.fill(0, filled).subarray(0, filled);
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
  const { length } = input;
  const gzip = claimedSize(input, call) !== undefined;
  const most = Math.min(call.limit, MAX_OP_BYTES);
  for (let at = 0, produced = 0, room = Math.min(firstRoom, most); ; ) {
    checkIntact(input, length);
    const request = submitWhole(call, input.subarray(at), room);
    yield request;
    if (request.status === 'out-of-space-terminated') {
      checkLimit(room + 1, most);
      room = Math.min(4 * room + MIN_FIRST_ROOM, most);
      continue;
    }
    at += request.consumed;
    produced += checkDecoded(request, at).produced;
    checkLimit(produced, call.limit);
    pieces.push(request.output);
    checkIntact(input, length);
    const isGzipNext = gzip && input[at] === GZIP_ID1 && (input[at + 1] ?? GZIP_ID2) === GZIP_ID2;
    if (isGzipNext || (call.plan.format.members === 'frames' && at < length)) continue;
    if (at < length && call.refusesTrailing) throw trailingData();
    return yield* concatenate(pieces, call.blocking);
  }
}
