/** What a stream can be told or asked between ops. Plain data, so that it can be posted to a worker. */

import type { Feature, Strategy } from './capability.js';

export type StreamControl =
  | { readonly kind: 'params'; readonly level: number; readonly strategy: Strategy }
  | { readonly kind: 'set-dictionary'; readonly dictionary: Uint8Array }
  | { readonly kind: 'get-dictionary' }
  | { readonly kind: 'prime'; readonly bits: number; readonly value: number }
  | { readonly kind: 'pending' }
  | { readonly kind: 'resync' };

/** Output that a compressor has made and not yet given. */
export interface Pending {
  bytes: number;
  bits: number;
}

export type ControlAnswer = Uint8Array | Pending | undefined;

export const CONTROL_FEATURES = {
  clone: 'stream-clone',
  params: 'stream-params',
  'set-dictionary': 'stream-dictionary',
  'get-dictionary': 'stream-dictionary',
  prime: 'stream-prime',
  pending: 'stream-pending',
  resync: 'stream-resync',
  partial: 'flush-partial',
  block: 'flush-block',
} as const satisfies Record<string, Feature>;
