/** Where bytes from outside are put to be summed. */

import { CHECKSUM_INPUT_BYTES, SLACK_BYTES } from '../../abi';

export const CHECKSUM_INPUT = memory.data(CHECKSUM_INPUT_BYTES + SLACK_BYTES, 64);
