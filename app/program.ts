/** The commands that commander parses, and the help for all. */

import { Command } from 'commander';
import { FILE_COMMANDS, type FileCommand, version } from './commands.js';
import { helpFor } from './gzip/command.js';
import { addInfoCommand } from './info.js';
import { addPerfCommand } from './perf.js';
import { addTestCommand } from './test.js';
import { addTrainCommand } from './train.js';

export async function runProgram(): Promise<void> {
  const program = new Command('compressdev')
    .description("DPDK's compression device model for Node.js")
    .version(version());
  for (const [name, description] of Object.entries(FILE_COMMANDS)) {
    const command = program.command(name).description(description).argument('[files...]');
    command.configureHelp({ formatHelp: () => helpFor(name as FileCommand) });
  }
  for (const add of [addInfoCommand, addTestCommand, addPerfCommand, addTrainCommand]) add(program);
  await program.parseAsync();
}
