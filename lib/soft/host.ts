/** What the framework cannot do well by itself, and is given by the entry points. */

import type { ChecksumProvider } from '../formats/checksum/provider.js';
import type { PinThread } from '../platform/affinity.js';

/** A file, or with `eval` the code itself. */
export interface WorkerEntry {
  readonly script: string;
  readonly eval: boolean;
}

export interface Host {
  workerEntry(): WorkerEntry;
  readonly checksums: ChecksumProvider;
  readonly pinThread: PinThread;
}
