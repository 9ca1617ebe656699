/** One check of the conformance suite. */

import type { Algorithm, Device, Feature } from '../../index.js';
import type { Oracle } from './oracles/oracle.js';
import type { Rig } from './rig.js';

export interface CaseContext {
  readonly rig: Rig;
  readonly oracle: Oracle;
  /** Another device like the rig's, not yet configured. It is closed after the case. */
  newDevice(): Device;
}

export interface Case {
  readonly name: string;
  /** It is skipped on a device that does not advertise all of these. */
  readonly needs?: readonly Feature[];
  /** Whether it means anything for this algorithm. Default: yes. */
  appliesTo?(algo: Algorithm, oracle: Oracle): boolean;
  run(context: CaseContext): void | Promise<void>;
}

export const deflateOnly = (algo: Algorithm): boolean => algo === 'deflate';
export const compressing = (algo: Algorithm): boolean => algo !== 'null';
