/** compressdev/register in a bundle, which has the library already, and no file to give to worker threads. */

import { register } from '../lib/client/zlib/facade.js';
import { standIn } from './stand-in.js';

register(() => standIn);
