import { badInput, messageOf, notFound } from '../../base/errors.js';
import { listOf } from '../../base/text.js';
import type { Config } from '../../config/config.js';
import { requireSessionType } from '../../naming/names.js';
import { describeUp } from '../../sessions/launch.js';
import { contextForWorkspace } from '../../sessions/placement.js';
import { up as bringUp } from '../../sessions/up.js';
import {
  findWorkspace,
  isWorkspaceName,
  looksLikeFile,
  standingWorkspaces,
  type LocatedWorkspace,
} from '../../workspace/find.js';
import type { LoadedWorkspace } from '../../workspace/load.js';
import { Parameters } from '../../workspace/read/parameters.js';
import { loadWorkspaceWithRuby } from '../../workspace/trust.js';
import { defineCommand, DETACH, DRY_RUN, FORCE, NEST, unlessDryRun, type Invocation } from '../definition.js';
import { onChosenServer, PRIVATE } from '../private-flag.js';
import { withUpServices } from '../up-services.js';
import { FORMAT } from '../workspace-files.js';

const OPTIONS = {
  ...DETACH,
  ...NEST,
  append: { summary: 'add the windows to the session you are in, or to --name', short: 'a' },
  sync: { summary: 'add the windows that a running session lacks' },
  name: { summary: "the session's name (of the last file)", value: 'NAME', short: 's' },
  type: { summary: 'the type for a name outside the convention (default: solo)', value: 'TYPE' },
  standing: { summary: "start every workspace in the team's folder, detached" },
  ...FORMAT,
  ...PRIVATE,
  ...DRY_RUN,
  ...FORCE,
} as const;

/**
 * Separates workspaces from parameters. Apart from KEY=VALUE settings, the first word is always a
 * workspace, and a later word is one only if it looks like a file or is a workspace's name.
 */
function splitWords(
  config: Config,
  words: readonly string[],
  afterDashes: readonly string[],
): { files: LocatedWorkspace[]; parameters: Parameters } {
  const isSetting = (word: string): boolean => /^[a-z_][\w-]*=/i.test(word);
  const others = words.filter((word) => !isSetting(word));
  const isWorkspace = (word: string, index: number): boolean =>
    index === 0 || looksLikeFile(word) || isWorkspaceName(config, word);
  const settings = words
    .filter(isSetting)
    .map((word): [string, string] => [word.slice(0, word.indexOf('=')), word.slice(word.indexOf('=') + 1)]);
  return {
    files: (others.length > 0 ? others.filter(isWorkspace) : ['.']).map((word) =>
      findWorkspace(config, word),
    ),
    parameters: new Parameters(
      [...others.filter((word, index) => !isWorkspace(word, index)), ...afterDashes],
      Object.fromEntries(settings),
    ),
  };
}

async function start(
  invocation: Invocation<typeof OPTIONS>,
  loaded: LoadedWorkspace,
  isLast: boolean,
): Promise<void> {
  const { options, terminal } = invocation;
  for (const warning of loaded.warnings) terminal.warn(warning);
  const context = contextForWorkspace(
    onChosenServer(invocation),
    loaded.workspace,
    (options.socket ?? options.socketName ?? options.private) !== undefined,
  );
  const settings = {
    ...options,
    name: isLast || options.append ? options.name : undefined,
    type: options.type === undefined ? undefined : requireSessionType(options.type),
    detach: options.detach === true || !isLast,
  };
  if (options.dryRun) terminal.say(await describeUp(context, loaded, settings));
  else
    await withUpServices(context, loaded.workspace.name, (services) =>
      bringUp(context, loaded, { ...settings, ...services }),
    );
}

/** Carries on past a broken file, so that the team's other sessions still start. */
async function startStanding(invocation: Invocation<typeof OPTIONS>): Promise<number> {
  const {
    context: { config },
    terminal,
  } = invocation;
  const files = standingWorkspaces(config);
  if (files.length === 0)
    throw notFound(
      `The team has no standing sessions. Put their workspace files in ${config.workspaces ?? 'the workspaces folder beside a config (teamux init writes one)'}.`,
    );
  let exitCode = 0;
  for (const file of files) {
    try {
      await start(invocation, await loadWorkspaceWithRuby(invocation.context, file), false);
    } catch (error) {
      terminal.warn(messageOf(error));
      exitCode = 1;
    }
  }
  return exitCode;
}

export const up = defineCommand({
  name: 'up',
  summary: 'Start a session from a workspace file: teamux, tmuxp, tmuxinator, airmux or teamocil',
  details:
    'A session that is already running is attached, not rebuilt. Words after -- are always parameters.',
  arguments: [
    {
      usage: '[workspace...]',
      summary: 'files, names or directories (default: here), then parameters and KEY=VALUE',
      complete: 'workspace',
    },
  ],
  takesProgram: true,
  options: OPTIONS,
  examples: ['teamux up', 'teamux up billing env=staging --detach', 'teamux up --standing'],
  asksWhoTyped: unlessDryRun,
  async run(invocation) {
    const {
      args,
      program,
      options,
      context: { config },
    } = invocation;
    if (options.append && options.sync)
      throw badInput('--append adds every window, and --sync only the missing ones. Choose one.');
    if (options.standing && (args.length > 0 || options.name !== undefined || options.append))
      throw badInput(
        "--standing starts the team's files as they are. Leave out the names, --name and --append.",
      );
    if (options.standing) return startStanding(invocation);
    const { files, parameters } = splitWords(config, args, program);
    const workspaces: LoadedWorkspace[] = [];
    for (const file of files)
      workspaces.push(
        await loadWorkspaceWithRuby(invocation.context, file, { format: options.format, parameters }),
      );
    const unused = parameters.unused();
    if (unused.length > 0)
      invocation.terminal.warn(
        `${listOf(unused)} ${unused.length === 1 ? 'is' : 'are'} neither a workspace nor a parameter that the file uses.`,
      );
    for (const [index, loaded] of workspaces.entries())
      await start(invocation, loaded, index === workspaces.length - 1);
    return 0;
  },
});
