import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { badInput, failure } from '../../base/errors.js';
import { packageFile } from '../../base/package.js';
import { shellWord } from '../../base/shell.js';
import { plainTable } from '../../base/table.js';
import { slug } from '../../naming/names.js';
import type { Context } from '../../servers/context.js';
import { runScript } from '../../workspace/build/scripts.js';
import { findWorkspace, locate, type LocatedWorkspace } from '../../workspace/find.js';
import { availableWorkspaces, personalWorkspaces } from '../../workspace/locations.js';
import { loadWorkspaceWithRuby } from '../../workspace/trust.js';
import { always, defineCommand, JSON_OUTPUT } from '../definition.js';

function createStarter(name: string): LocatedWorkspace {
  if (slug(name) !== name)
    throw badInput(
      `There is no workspace "${name}", and a new one can't have that name. Use letters, digits and hyphens.`,
    );
  const file = join(personalWorkspaces(), `${name}.yaml`);
  const text = `# yaml-language-server: $schema=${packageFile('dist', 'workspace.schema.json')}
version: 1
session_name: ${JSON.stringify(name)}
start_directory: ${JSON.stringify(process.cwd())}
windows:
  - window_name: main
    panes:
      - echo hello
`;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text, { flag: 'wx' });
  return { file, source: 'personal', base: process.cwd() };
}

async function edit(context: Context, name: string): Promise<void> {
  const { config, ui } = context;
  const located = locate(config, name) ?? createStarter(name);
  const editor = process.env.VISUAL || process.env.EDITOR || 'vi';
  await runScript(`${editor} ${shellWord(located.file)}`, undefined, {
    directory: '.',
    variables: {},
    ui,
  }).catch(() => {
    throw failure(`The editor "${editor}" failed. Set EDITOR, or open ${located.file} yourself.`);
  });
  for (const warning of (await loadWorkspaceWithRuby(context, located)).warnings) ui.warn(warning);
  ui.say(`${located.file} is valid`);
}

export const workspace = defineCommand({
  name: 'workspace',
  summary: 'List, edit or remove workspace files, or print their JSON Schema',
  arguments: [
    {
      usage: '[action]',
      summary: 'list (the default), edit, remove or schema',
      choices: ['list', 'edit', 'remove', 'schema'],
    },
    {
      usage: '[name]',
      summary: 'a workspace; edit starts a new one if there is none',
      complete: 'workspace',
    },
  ],
  options: JSON_OUTPUT,
  examples: ['teamux workspace list', 'teamux workspace edit billing', 'teamux workspace schema'],
  staysRoot: always,
  async run(invocation) {
    const {
      args: [action = 'list', name],
      options,
      terminal,
    } = invocation;
    if ((name === undefined) !== (action === 'list' || action === 'schema'))
      throw badInput(`workspace ${action} takes ${name === undefined ? 'a' : 'no'} name.`);
    if (action === 'schema')
      return terminal.print(readFileSync(packageFile('dist', 'workspace.schema.json'), 'utf8'));
    const { config } = invocation.context;
    if (name !== undefined && action === 'edit') return edit(invocation.context, name);
    if (name !== undefined) {
      const { file } = findWorkspace(config, name);
      await terminal.confirm(`Delete ${file}?`);
      rmSync(file);
      return terminal.say(`Deleted ${file}`);
    }
    const workspaces = availableWorkspaces(config);
    if (options.json) terminal.json({ version: 1, workspaces });
    else if (workspaces.length === 0)
      terminal.say('No workspaces yet. Write one with teamux workspace edit NAME, or teamux freeze SESSION.');
    else
      terminal.say(
        plainTable(
          ['NAME', 'FROM', 'FILE'],
          workspaces.map(({ name: listed, source, file }) => [listed, source, file]),
        ),
      );
  },
});
