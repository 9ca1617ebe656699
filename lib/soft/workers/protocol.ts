/** What a worker and its device agree on, besides the ring: its control words, and the set-up messages. */

import type { MessagePort } from 'node:worker_threads';
import type { Xform } from '../../device/xform.js';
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

export type Mail =
  | { readonly kind: 'ring'; readonly id: number; readonly layout: RingLayout }
  | { readonly kind: 'region'; readonly id: number; readonly bytes: Uint8Array; readonly stride: number }
  | { readonly kind: 'session'; readonly id: number; readonly xform: Xform; readonly stateful: boolean }
  | { readonly kind: 'drop-ring' | 'drop-region' | 'drop-session'; readonly id: number }
  | { readonly kind: 'exit' };

/** The one thing that a worker says: why it is about to die. */
export interface LastWords {
  readonly error: string;
}
