// Writes what is derived from the command definitions.
import { writeFileSync } from 'node:fs';
import { toJsonSchema } from '@valibot/to-json-schema';
import { COMMAND_GROUPS } from '../src/cli/commands/index.js';
import { WorkspaceFile } from '../src/workspace/formats/teamux/schema.js';

// teamux warns of a key it doesn't know, so an editor should mark one too.
const closed = (_key, value) =>
  value?.properties && value.type === 'object' ? { ...value, additionalProperties: false } : value;
writeFileSync(
  'dist/workspace.schema.json',
  `${JSON.stringify({ title: 'teamux workspace', ...toJsonSchema(WorkspaceFile) }, closed, 2)}\n`,
);

const commands = Object.values(COMMAND_GROUPS)
  .flat()
  .filter(({ hidden }) => !hidden);

writeFileSync(
  'dist/grammar.json',
  JSON.stringify(commands.map(({ name, arguments: args, options }) => ({ name, arguments: args, options }))),
);
