/**
 * Decodes the members of a gzip file on all workers.
 *
 * Once a second member has begun, input is cut wherever it looks as if another starts, and each segment is tried as one
 * whole member. A result counts only if all before it ended just there, and it took its whole segment and passed its
 * checksum. Any other segment goes through the sequential decoder, so a false header costs only time.
 */

import { afterDelay } from '../../platform/event-loop.js';
import { NO_BYTES } from '../dispatch/buffers.js';
import { Request } from '../dispatch/request.js';
import { runAsync, type Steps } from '../dispatch/steps.js';
import { checkIntact } from './coder.js';
import { Decoder } from './decoder.js';

const MEMBER_START = Buffer.of(0x1f, 0x8b, 8);
const MIN_MEMBER_BYTES = 20;
const RESERVED_FLAGS = 0xe0;
/** A BGZF header from its flags on, with its time, effort and system left out. Its length follows. */
const BGZF = { flags: 4, fieldAt: 10, field: Buffer.from('\x06\0BC\x02\0', 'latin1'), lengthAt: 16 };
const STEP_BYTES = 256 << 10;
/** The output that may be under way. It grows while the reader keeps up. */
const BUDGET_BYTES = { least: 256 << 10, most: 24 << 20 };
const MAX_SEGMENTS = 512;
/** After this long with no write, what is held is decoded as far as it goes. */
const IDLE_MS = 5;

interface Segment {
  readonly bytes: Buffer;
  readonly request: Request | undefined;
}

export class MemberDecoder extends Decoder {
  #segments: Segment[] = [];
  #roomBytes = 0;
  #budget = BUDGET_BYTES.least;
  /** The input after the last cut. */
  #tail: Buffer[] = [];
  #tailBytes = 0;
  /** Up to this count of members, it does not look for more. */
  #knownMembers = 0;
  #steps = 0;
  #idleWork: Promise<void> | undefined;
  #abandoned: AbortController | undefined;

  override *write(bytes: Uint8Array): Steps {
    const { length } = bytes;
    yield* this.#resume();
    for (let at = 0; at < length; at += STEP_BYTES) {
      checkIntact(bytes, length);
      const piece = length > STEP_BYTES ? bytes.subarray(at, at + STEP_BYTES) : bytes;
      if (this.#isHolding || this.gzipMembers > this.#knownMembers) yield* this.#cut(Buffer.from(piece));
      else yield* super.write(piece);
    }
    if (this.#isHolding && this.onFailure) this.#drainWhenIdle();
  }

  override *flush(): Steps {
    yield* this.#resume();
    yield* this.#drain();
  }

  override *end(): Steps {
    yield* this.flush();
    yield* super.end();
  }

  override abandon(): void {
    this.#steps++;
    this.#abandoned?.abort();
    for (const { request } of this.#segments.splice(0)) if (request) request.cancelled = true;
    super.abandon();
  }

  get #isHolding(): boolean {
    return this.#tailBytes > 0 || this.#segments.length > 0;
  }

  *#resume(): Steps {
    this.#steps++;
    if (this.#idleWork) yield this.#idleWork;
  }

  #drainWhenIdle(): void {
    const steps = this.#steps;
    afterDelay(IDLE_MS, () => {
      if (steps !== this.#steps) return;
      this.#abandoned ??= new AbortController();
      const { signal } = this.#abandoned;
      this.#idleWork = runAsync(this.#drain(), signal)
        .catch((error: unknown) => (signal.aborted ? undefined : this.onFailure?.(error)))
        .finally(() => {
          this.#idleWork = undefined;
        });
    });
  }

  *#cut(piece: Buffer): Steps {
    let start = 0;
    for (let next = nextStart(piece, 0); next >= 0; next = nextStart(piece, next + lengthAtLeast(piece, next))) {
      this.#tail.push(piece.subarray(start, next));
      this.#tailBytes += next - start;
      start = next;
      if (this.#tailBytes > 0) yield* this.#send(this.#takeTail());
    }
    this.#tail.push(piece.subarray(start));
    this.#tailBytes += piece.length - start;
    while (this.#segments[0]?.request?.done) yield* this.#emitOldest();
    if (2 * this.#tailBytes <= this.#budget) return;
    yield* this.#drain();
    this.#knownMembers = this.gzipMembers;
  }

  #takeTail(): Buffer {
    const parts = this.#tail.splice(0).filter((part) => part.length > 0);
    this.#tailBytes = 0;
    return parts.length > 1 ? Buffer.concat(parts) : (parts[0] ?? NO_BYTES);
  }

  *#send(bytes: Buffer): Steps {
    const { plan, route, blocking } = this.call;
    const isWhole = bytes.length >= MIN_MEMBER_BYTES && MEMBER_START.compare(bytes, 0, MEMBER_START.length) === 0;
    const claimed = isWhole ? bytes.readUInt32LE(bytes.length - 4) : Number.POSITIVE_INFINITY;
    const request = 2 * claimed <= this.#budget ? new Request(plan, bytes, 'final', claimed) : undefined;
    this.#segments.push({ bytes, request });
    this.#roomBytes += bytes.length + (request?.room ?? 0);
    if (request) route.submit(Object.assign(request, { exact: true }), blocking ? 'alongside' : 'later');
    while (this.#roomBytes > this.#budget || this.#segments.length > MAX_SEGMENTS) yield* this.#emitOldest();
  }

  *#emitOldest(): Steps {
    const { bytes, request } = this.#segments[0];
    if (request) yield request;
    this.#segments.shift();
    this.#roomBytes -= bytes.length + (request?.room ?? 0);
    const isMember = request?.status === 'success' && request.consumed === bytes.length && this.isBetweenMembers;
    if (!isMember) return yield* super.write(bytes);
    this.skipMember(bytes[0], bytes.length, 0);
    const readerCaughtUp = this.emit(request.output, request.produced);
    if (readerCaughtUp) yield readerCaughtUp;
  }

  protected override emit(output: Buffer, length = output.length): Promise<void> | undefined {
    const readerCaughtUp = super.emit(output, length);
    const budget = this.#budget + (readerCaughtUp ? -length : length);
    this.#budget = Math.max(Math.min(budget, BUDGET_BYTES.most), BUDGET_BYTES.least);
    return readerCaughtUp;
  }

  *#drain(): Steps {
    while (this.#segments.length > 0) yield* this.#emitOldest();
    yield* super.write(this.#takeTail());
  }
}

function nextStart(bytes: Buffer, from: number): number {
  let at = bytes.indexOf(MEMBER_START, from);
  while (at >= 0 && (bytes[at + 3] & RESERVED_FLAGS) !== 0) at = bytes.indexOf(MEMBER_START, at + 1);
  return at;
}

/** Of the member that seems to start there. BGZF says, which saves a search. */
function lengthAtLeast(bytes: Buffer, at: number): number {
  const { flags, fieldAt, field, lengthAt } = BGZF;
  const isBgzf =
    at + lengthAt + 2 <= bytes.length &&
    bytes[at + 3] === flags &&
    field.compare(bytes, at + fieldAt, at + lengthAt) === 0;
  return Math.max(isBgzf ? bytes.readUInt16LE(at + lengthAt) + 1 : 0, MIN_MEMBER_BYTES);
}
