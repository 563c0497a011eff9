import { resolve } from 'node:path';
import { badInput, notFound } from '../../base/errors.js';
import { plainTable } from '../../base/table.js';
import { requireSessionType } from '../../naming/names.js';
import { findProject } from '../../projects/discover.js';
import { readRememberedProjects, setAlias } from '../../projects/remembered.js';
import { openProject } from '../../sessions/open.js';
import { isDirectory } from '../../system/files.js';
import { defineCommand, DETACH, DRY_RUN, JSON_OUTPUT, NEST, unlessDryRun } from '../definition.js';
import { onChosenServer, PRIVATE } from '../private-flag.js';
import { withUpServices } from '../up-services.js';

export const open = defineCommand({
  name: 'open',
  summary: 'Create or reuse the session for a project directory',
  details: "The session starts at the directory's git root. A command after -- runs in a window of its own.",
  arguments: [
    {
      usage: '[project]',
      summary: "a directory, an alias, or part of a known project's name (default: here)",
      complete: 'project',
    },
  ],
  takesProgram: true,
  options: {
    template: { summary: 'lay it out with this workspace', value: 'WORKSPACE', complete: 'workspace' },
    name: { summary: "the session's name or purpose (default: the directory's)", value: 'NAME' },
    type: { summary: "the session's type (default: solo)", value: 'TYPE' },
    ...DETACH,
    ...NEST,
    ...PRIVATE,
    ...DRY_RUN,
  },
  examples: ['teamux open .', 'teamux open . --type pair -- make test'],
  asksWhoTyped: unlessDryRun,
  async run(invocation) {
    const {
      args: [wanted = '.'],
      options,
      program,
    } = invocation;
    const context = onChosenServer(invocation);
    const type = options.type === undefined ? undefined : requireSessionType(options.type);
    const directory = await findProject(context, wanted);
    await withUpServices(context, wanted, (services) =>
      openProject(context, directory, { ...options, ...services, type, program }),
    );
  },
});

export const alias = defineCommand({
  name: 'alias',
  summary: 'Give a project directory a short name for open, or list those names',
  arguments: [
    { usage: '[name]', summary: 'the short name' },
    { usage: '[directory]', summary: 'what it stands for (default: here)', complete: 'file' },
  ],
  options: { remove: { summary: 'forget this alias' }, ...JSON_OUTPUT },
  examples: ['teamux alias api .', 'teamux alias'],
  run({ args, options, terminal }) {
    const [name, directory = '.'] = args;
    const { aliases } = readRememberedProjects();
    if (name === undefined || (/^(list|ls|show)$/.test(name) && args.length === 1 && !options.remove)) {
      if (options.remove) throw badInput('Name the alias to remove.');
      if (options.json) terminal.json({ version: 1, aliases });
      else
        terminal.say(
          aliases.length > 0
            ? plainTable(
                ['ALIAS', 'DIRECTORY'],
                aliases.map((entry) => [entry.name, entry.directory]),
              )
            : 'No aliases yet. Add one with: teamux alias NAME DIRECTORY',
        );
      return undefined;
    }
    if (options.remove && !aliases.some((entry) => entry.name === name))
      throw notFound(`There is no alias "${name}". Run teamux alias to see them.`);
    if (!/^[^\s./~][^\s/]*$/.test(name))
      throw badInput(`"${name}" would read as a path. Choose one word without slashes.`);
    if (!options.remove && !isDirectory(directory))
      throw badInput(`${resolve(directory)} is not a directory.`);
    setAlias(name, options.remove ? undefined : resolve(directory));
    terminal.say(
      options.remove ? `Removed the alias ${name}` : `teamux open ${name} now opens ${resolve(directory)}`,
    );
    return undefined;
  },
});
