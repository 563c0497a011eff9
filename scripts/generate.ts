// Writes the generated files in dist/: man pages, completions, the JSON schema for workspaces, and
// grammar.json, which lists the commands and flags for completion.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { toJsonSchema } from '@valibot/to-json-schema';
import { loadCommands } from '../src/cli/commands/index.js';
import { ls } from '../src/cli/commands/ls.js';
import { DESCRIPTION } from '../src/cli/overview.js';
import { completionScript } from '../src/host/shells/snippet.js';
import { WorkspaceSchema } from '../src/workspace/formats/teamux/schema.js';
import { commandPage, configPage, mainPage } from './manual.js';

const COMMAND_GROUPS = await loadCommands();
function write(name, text) {
  mkdirSync(dirname(`dist/${name}`), { recursive: true });
  writeFileSync(`dist/${name}`, text);
}

const commands = Object.values(COMMAND_GROUPS)
  .flat()
  .filter(({ hidden }) => !hidden);

write('man/teamux.1', mainPage(DESCRIPTION, COMMAND_GROUPS));
write('man/teamux.5', configPage(readFileSync('docs/configuration.md', 'utf8')));
write('man/tls.1', commandPage(ls, 'tls', 'tls'));
for (const command of commands) write(`man/teamux-${command.name}.1`, commandPage(command));

for (const [shell, file] of Object.entries({ bash: 'teamux.bash', zsh: '_teamux', fish: 'teamux.fish' }))
  write(`completions/${file}`, completionScript(shell));

// teamux warns of a key it doesn't know, so an editor should mark one too.
const forbidUnknownKeys = (_key, value) =>
  value?.properties && value.type === 'object' ? { ...value, additionalProperties: false } : value;
write(
  'workspace.schema.json',
  `${JSON.stringify({ title: 'teamux workspace', ...toJsonSchema(WorkspaceSchema) }, forbidUnknownKeys, 2)}\n`,
);

const withoutSummaries = (key, value) => (key === 'summary' ? undefined : value);
write(
  'grammar.json',
  JSON.stringify(
    commands.map(({ name, arguments: args, options }) => ({ name, arguments: args, options })),
    withoutSummaries,
  ),
);
