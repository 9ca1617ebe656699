/** zlib's `inflate`, with Node's rule for further gzip members. It decodes straight into Node's buffer. */

import { constants } from 'node:zlib';
import { DEFLATE_FAULTS } from '../../formats/deflate/faults.js';
import type { Stream } from '../../model/stream.js';
import type { Call } from '../dispatch/call.js';
import type { Plan } from '../dispatch/plan.js';
import { Request } from '../dispatch/request.js';
import type { Steps } from '../dispatch/steps.js';
import { pauseIfDue } from '../dispatch/steps.js';
import { type Filter, type Transfer, ZlibFailure } from './filter.js';
import { WrapperReader } from './wrapper-reader.js';

const MAX_STEP_OUTPUT = 256 << 10;
const MAX_STEP_INPUT = 64 << 10;

export class InflateFilter implements Filter {
  readonly #call: Call;
  readonly #endsAtFirstMember: boolean;
  #part: 'header' | 'body' | 'trailer' | 'done' = 'header';
  #wrapper: WrapperReader | undefined;
  #body: { readonly plan: Plan; readonly stream: Stream } | undefined;
  /** Node decides this by the first member, once and for all. */
  #hasMembers: boolean | undefined;
  /** Whether the last op had more to write. */
  #wantsRoom = false;
  #failure: ZlibFailure | undefined;

  constructor(call: Call, endsAtFirstMember: boolean) {
    this.#call = call;
    this.#endsAtFirstMember = endsAtFirstMember;
    this.reset();
  }

  skip({ inputLeft, flush }: Transfer): boolean {
    return inputLeft === 0 && !this.#wantsRoom && flush !== constants.Z_FINISH && this.#failure === undefined;
  }

  *run(transfer: Transfer): Steps {
    if (this.#failure) throw this.#failure;
    try {
      while (yield* this.#readMember(transfer)) {
        const isPadding = transfer.inputLeft === 0 || transfer.input[transfer.inputStart] === 0;
        if (isPadding || !this.#hasMembers || this.#endsAtFirstMember) return;
        this.reset();
        yield* pauseIfDue(transfer.isBlocking);
      }
    } catch (error) {
      if (error instanceof ZlibFailure) this.#failure = error;
      throw error;
    }
    if (transfer.flush === constants.Z_FINISH && transfer.room > 0)
      throw new ZlibFailure('Z_BUF_ERROR', 'unexpected end of file');
  }

  params(): void {}

  reset(): void {
    const { plan, client } = this.#call;
    const { format = 'raw', dictionary } = plan.xform;
    this.close();
    this.#wrapper = format === 'raw' ? undefined : new WrapperReader(format, dictionary, client.checksums);
    this.#part = 'header';
    this.#wantsRoom = false;
    this.#failure = undefined;
  }

  close(): void {
    this.#body?.plan.giveStream(this.#call.route.inline.device, this.#body.stream);
    this.#body = undefined;
  }

  /** Whether the member has ended. */
  *#readMember(transfer: Transfer): Steps<boolean> {
    const wrapper = this.#wrapper;
    if (this.#part === 'header') {
      if (wrapper?.readHeader(transfer) === false) return false;
      this.#hasMembers ??= wrapper?.isGzip ?? false;
      const plan = this.#call.plan.bare(wrapper?.usesDictionary ?? true);
      this.#body = { plan, stream: plan.takeStream(this.#call.route.inline.device) };
      this.#part = 'body';
    }
    while (this.#body) {
      if (transfer.room === 0 || (transfer.inputLeft === 0 && !this.#wantsRoom)) return false;
      const { input, inputStart, output, outputStart } = transfer;
      const src = input.subarray(inputStart, inputStart + Math.min(transfer.inputLeft, MAX_STEP_INPUT));
      const request = new Request(this.#body.plan, src, 'none', 0, this.#body.stream);
      request.into = output.subarray(outputStart, outputStart + Math.min(transfer.room, MAX_STEP_OUTPUT));
      yield this.#call.route.inline.submit(request);
      if (request.reason === 'corrupt') throw new ZlibFailure('Z_DATA_ERROR', DEFLATE_FAULTS[request.faultKind]);
      transfer.inputStart += request.check().consumed;
      transfer.outputStart += request.produced;
      wrapper?.cover(request.into.subarray(0, request.produced));
      this.#wantsRoom = request.status === 'out-of-space-recoverable';
      if (!request.endOfStream) continue;
      this.close();
      this.#part = 'trailer';
    }
    if (this.#part === 'trailer' && wrapper?.readTrailer(transfer) !== false) this.#part = 'done';
    return this.#part === 'done';
  }
}
