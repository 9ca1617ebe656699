/** The compressdev command. */

import { createRequire } from 'node:module';
import { Command } from 'commander';
import { addFileCommands } from './gzip.js';
import { addInfoCommand } from './info.js';
import { addPerfCommand } from './perf.js';
import { messageOf } from './terminal.js';
import { addTestCommand } from './test.js';
import { addTrainCommand } from './train.js';

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
const program = new Command('compressdev').description("DPDK's compression device model for Node.js").version(version);
for (const add of [addFileCommands, addInfoCommand, addTestCommand, addPerfCommand, addTrainCommand]) add(program);

const KILLED_BY_SIGPIPE = 141;
// console.log would swallow this, and the command would seem to have succeeded.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') console.error(`compressdev: stdout: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? KILLED_BY_SIGPIPE : 1);
});

program.parseAsync().catch((error: unknown) => {
  console.error(`compressdev: ${messageOf(error)}`);
  process.exitCode = 1;
});
