/** What a worker and its device agree on, besides the ring: its control words, and the set-up messages. */

import type { MessagePort } from 'node:worker_threads';
import type { ControlAnswer, StreamControl } from '../../device/stream-control.js';
import type { Xform } from '../../device/xform.js';
import type { ErrorCode } from '../../errors.js';
import type { RingLayout } from './ring.js';

export const CONTROL = {
  /** The worker sleeps on this. */
  bell: 0,
  asleep: 1,
  /** Counts messages sent, so that a worker reads its port only when there are some. */
  mail: 2,
  life: 3,
  /** The kernel's id for the thread, or 0 where that is unknown. */
  threadId: 4,
  /** Counts the worker's replies. */
  replies: 5,
} as const;
export const CONTROL_WORDS = 16;

export const LIFE = { starting: 0, running: 1, failedToStart: 2, dead: 3 } as const;

/** The module that makes a driver, and the name that it gives it. */
export interface DriverAddress {
  readonly url: string;
  readonly name: string;
}

export interface WorkerSetup {
  readonly index: number;
  readonly driver: DriverAddress;
  readonly control: Int32Array;
  readonly port: MessagePort;
}

/** About a stream. Its asker blocks until the reply. */
export interface Question {
  readonly kind: 'question';
  readonly id: number;
  readonly fresh: boolean;
  /** A control, or the id for a clone. */
  readonly about: StreamControl | number;
}

export interface Reply {
  readonly answer?: ControlAnswer;
  readonly engine?: string;
  readonly refusal?: { readonly code: ErrorCode; readonly message: string };
}

export type Mail =
  | { readonly kind: 'ring'; readonly id: number; readonly layout: RingLayout }
  | { readonly kind: 'region'; readonly id: number; readonly bytes: Uint8Array; readonly stride: number }
  | { readonly kind: 'session'; readonly id: number; readonly xform: Xform; readonly stateful: boolean }
  | { readonly kind: 'drop-ring' | 'drop-region' | 'drop-session'; readonly id: number }
  | Question
  | { readonly kind: 'exit' };

/** Why a worker is about to die. */
export interface LastWords {
  readonly error: string;
}
