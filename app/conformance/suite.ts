/** The conformance suite: the cases that a device's advertised features call for, and a way to run them. */

import type { Algorithm, Capability, Device } from '../../index.js';
import type { Case } from './case.js';
import { BURST_CASES } from './cases/bursts.js';
import { CONTROL_CASES } from './cases/control.js';
import { STREAM_CONTROL_CASES } from './cases/controls.js';
import { DIGEST_CASES } from './cases/digests.js';
import { FRAME_CASES } from './cases/frames.js';
import { MEMORY_CASES } from './cases/memory.js';
import { OPTION_CASES } from './cases/options.js';
import { STATELESS_CASES } from './cases/stateless.js';
import { STREAM_CASES } from './cases/streams.js';
import { TABLE_CASES } from './cases/tables.js';
import { DEFLATE_ORACLE } from './oracles/deflate.js';
import { LZ4_ORACLE } from './oracles/lz4.js';
import { LZS_ORACLE } from './oracles/lzs.js';
import { NULL_ORACLE, type Oracle } from './oracles/oracle.js';
import { Rig } from './rig.js';

const CASES: readonly Case[] = [
  ...CONTROL_CASES,
  ...BURST_CASES,
  ...STATELESS_CASES,
  ...MEMORY_CASES,
  ...OPTION_CASES,
  ...TABLE_CASES,
  ...FRAME_CASES,
  ...DIGEST_CASES,
  ...STREAM_CASES,
  ...STREAM_CONTROL_CASES,
];

const ORACLES: Readonly<Record<Algorithm, Oracle>> = {
  null: NULL_ORACLE,
  deflate: DEFLATE_ORACLE,
  lzs: LZS_ORACLE,
  lz4: LZ4_ORACLE,
};

export interface Check {
  readonly name: string;
  /** Why it is skipped, if it is. */
  readonly skip: string | undefined;
  /** Rejects if the device fails it. */
  run(): Promise<void>;
}

export class Suite {
  readonly checks: readonly Check[];
  readonly #createDevice: () => Device;
  #rig: Rig | undefined;

  /** `createDevice` makes a new, unconfigured device each time. */
  constructor(createDevice: () => Device) {
    this.#createDevice = createDevice;
    const device = createDevice();
    this.checks = device.info.capabilities.flatMap((capability) => this.#checksFor(capability));
    device.close();
  }

  close(): void {
    // Closing waits for ops in flight, and these may never come back.
    if (this.#rig?.queuePair.inflight === 0) this.#rig.device.close();
    this.#rig = undefined;
  }

  #checksFor(capability: Capability): Check[] {
    const { algo, features } = capability;
    return CASES.filter((item) => item.appliesTo?.(algo, ORACLES[algo]) ?? true).map((item) => {
      const lacking = item.needs?.find((feature) => !features.has(feature));
      return {
        name: `${algo}: ${item.name}`,
        skip: lacking && `${lacking} is not advertised`,
        run: () => this.#run(item, capability),
      };
    });
  }

  async #run(item: Case, capability: Capability): Promise<void> {
    const oracle = ORACLES[capability.algo];
    if (this.#rig?.capability !== capability) this.close();
    this.#rig ??= new Rig(this.#createDevice(), capability, oracle);
    const others: Device[] = [];
    const newDevice = (): Device => others[others.push(this.#createDevice()) - 1];
    try {
      await item.run({ rig: this.#rig, oracle, newDevice });
      this.#rig.freeHandles();
    } catch (error) {
      this.close();
      throw error;
    } finally {
      for (const device of others) device.close();
    }
  }
}
