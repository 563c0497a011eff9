// Writes what is derived from the command definitions.
import { writeFileSync } from 'node:fs';
import { COMMAND_GROUPS } from '../src/cli/commands/index.js';

const commands = Object.values(COMMAND_GROUPS)
  .flat()
  .filter(({ hidden }) => !hidden);

writeFileSync(
  'dist/grammar.json',
  JSON.stringify(commands.map(({ name, arguments: args, options }) => ({ name, arguments: args, options }))),
);
