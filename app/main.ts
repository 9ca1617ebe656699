#!/usr/bin/env node
/** The compressdev command. */

import { createRequire } from 'node:module';
import { Command } from 'commander';
import { addFileCommands } from './gzip.js';
import { addInfoCommand } from './info.js';
import { addPerfCommand } from './perf.js';
import { messageOf } from './terminal.js';
import { addTestCommand } from './test.js';
import { addTrainCommand } from './train.js';

const { version } = createRequire(import.meta.url)('compressdev/package.json') as { version: string };
const program = new Command('compressdev').description("DPDK's compression device model for Node.js").version(version);
for (const add of [addFileCommands, addInfoCommand, addTestCommand, addPerfCommand, addTrainCommand]) add(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(`compressdev: ${messageOf(error)}`);
  process.exitCode = 1;
}
