/** The working part of compressdev/zlib and compressdev/register. */

import { client } from '../built-in.js';
import { createStandIn } from '../lib/client/zlib/stand-in.js';

export const standIn = createStandIn(client);
