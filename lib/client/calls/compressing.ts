/** Compressing in one call: one op for a short input, and an encoder for a long one. */

import type { Call, Input } from '../dispatch/call.js';
import { bytesOf, checkLimit } from '../dispatch/call.js';
import { BOUND } from '../dispatch/request.js';
import type { Steps } from '../dispatch/steps.js';
import { CHUNK_BYTES } from '../streams/chunk-text.js';
import { checkIntact } from '../streams/coder.js';
import { createEncoder, joinsChunks } from '../streams/encoders.js';
import { canStream, concatenate, inTurn, submitWhole } from './pieces.js';

/** Where there are no chunks, one op compresses a little better and faster than a stream. */
const MAX_UNCHUNKED_BYTES = 256 << 10;
const STRING_STEP = 1 << 20;

export function* compressing(input: Input, call: Call): Steps<Buffer> {
  const whole = typeof input === 'string' && input.length > STRING_STEP ? input : bytesOf(input);
  const { length } = whole;
  const isChunked = call.header !== undefined || (length > CHUNK_BYTES && joinsChunks(call));
  if (isChunked || (length > MAX_UNCHUNKED_BYTES && canStream(call))) {
    return yield* inTurn(length, call, throughEncoder(whole, length, call));
  }
  const request = submitWhole(call, typeof whole === 'string' ? Buffer.from(whole) : whole, BOUND);
  yield request;
  checkLimit(request.check().produced, call.limit);
  return request.output;
}

function* throughEncoder(input: Uint8Array | string, length: number, call: Call): Steps<Buffer> {
  const pieces: Buffer[] = [];
  if (typeof input !== 'string') checkIntact(input, length);
  const encoder = createEncoder(withContentSize(call, input), (piece) => void pieces.push(piece));
  try {
    if (typeof input !== 'string') yield* encoder.write(input);
    else for (const piece of piecesOf(input)) yield* encoder.write(Buffer.from(piece));
    yield* encoder.end();
  } finally {
    encoder.abandon();
  }
  return yield* concatenate(pieces, call.blocking);
}

/** A stream has to be told the size that one op can see. */
function withContentSize(call: Call, input: Uint8Array | string): Call {
  const { frame } = call.plan.xform;
  if (frame?.contentSize !== true) return call;
  const contentSize = Buffer.byteLength(input);
  return {
    ...call,
    plan: call.plan.with({ frame: Object.create(frame, { contentSize: { value: contentSize, enumerable: true } }) }),
  };
}

/** Never between the halves of a surrogate pair. */
function* piecesOf(text: string): Generator<string> {
  for (let at = 0; at < text.length; ) {
    const end = at + STRING_STEP + ((text.codePointAt(at + STRING_STEP - 1) ?? 0) > 0xffff ? 1 : 0);
    yield text.slice(at, end);
    at = end;
  }
}
