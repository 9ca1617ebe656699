/** What the framework cannot do well by itself, and is given by the entry points. */

import type { ChecksumProvider } from '../formats/checksum/provider.js';
import type { PinThread } from '../platform/affinity.js';

export interface Host {
  readonly checksums: ChecksumProvider;
  readonly pinThread: PinThread;
}
