/** compress_null: copies its input. It measures the framework, and serves ops that want only a checksum or hash. */

import { copySpan } from '../../lib/memory/copy.js';
import { windowRange } from '../../lib/model/capability.js';
import { BUILT_IN } from '../../lib/soft/workers/protocol.js';
import { softwareDriver } from '../software.js';

export default softwareDriver({
  name: 'compress_null',
  url: BUILT_IN,
  capabilities: [{ algo: 'null', features: ['noncompressed-blocks', 'full-flush'], windowSize: windowRange(0, 0) }],
  open: ({ type }) => ({
    bound: (length) => length,
    process: (src, dst) => (!copySpan(src, dst) ? 'need-room' : type === 'compress' ? 'ok' : 'end'),
  }),
});
