import { basename, dirname } from 'node:path';
import { failure } from '../base/errors.js';
import { shellLine } from '../base/shell.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import { parseName, slug, type SessionType } from '../naming/names.js';
import { workspaceForProject } from '../projects/choose-workspace.js';
import { rememberOpened } from '../projects/remembered.js';
import type { Context } from '../servers/context.js';
import type { LoadedWorkspace } from '../workspace/load.js';
import { blankPane, blankWindow, blankWorkspace, typingStep, type Window } from '../workspace/model.js';
import { loadWorkspaceWithRuby } from '../workspace/trust.js';
import { sessionHoldingName } from './create.js';
import { describeUp } from './launch.js';
import { contextForNewSession, sessionNameFor } from './placement.js';
import { up, type UpOptions } from './up.js';

export interface OpenOptions extends Pick<
  UpOptions,
  'detach' | 'library' | 'join' | 'onProgress' | 'safely'
> {
  name?: string | undefined;
  template?: string | undefined;
  type?: SessionType | undefined;
  dryRun?: boolean | undefined;
  program?: readonly string[];
}

/**
 * The name of the directory's session if it is running, or else a conventional name that is free.
 */
function sessionFor(
  context: Context,
  inventory: Inventory,
  directory: string,
  { workspace, sources }: LoadedWorkspace,
  { name: chosen, type }: OpenOptions,
): { name: string; isRunning: boolean } {
  const ownFile = sources[0]?.isTemplate ? undefined : sources[0]?.file;
  const conventionalName = (name: string): string =>
    sessionNameFor(context, inventory, { ...workspace, type: workspace.type ?? 'solo' }, { name, type }).name;
  if (chosen !== undefined) {
    const placed = contextForNewSession(
      context,
      parseName(conventionalName(chosen), { people: inventory.people }),
    );
    const holder = sessionHoldingName(inventory, placed.server, conventionalName(chosen));
    if (holder && holder.facts.project !== directory)
      throw failure(
        `${holder.name} is running, and isn't the session of ${directory}. Choose another --name.`,
      );
    return { name: holder?.name ?? conventionalName(chosen), isRunning: holder !== undefined };
  }
  const preferred = conventionalName(
    ownFile === undefined ? slug(basename(directory)) || 'root' : workspace.name,
  );
  const placed = contextForNewSession(context, parseName(preferred, { people: inventory.people })).server;
  const running = inventory.sessions
    .filter(
      ({ server, facts }) =>
        (server === placed || (context.seesBoard && !context.makesPrivate && server.isViewersOwn)) &&
        (facts.project === directory || (ownFile !== undefined && facts.origin?.file === ownFile)),
    )
    .find(
      (session) => session.name === preferred || (session.mine && (type ?? session.type) === session.type),
    );
  if (running) return { name: running.name, isRunning: true };
  const isFree = (name: string): boolean => !sessionHoldingName(inventory, placed, name);
  if (isFree(preferred)) return { name: preferred, isRunning: false };
  // Another directory's session has the name, so add the parent directory's, and then a number.
  const withParent = `${preferred}-${slug(basename(dirname(directory)))}`.replace(/-$/, '');
  let name = withParent;
  for (let number = 2; !isFree(name); number += 1) name = `${withParent}-${number}`;
  return { name, isRunning: false };
}

/** Creates or reuses the session for a project's directory. */
export async function openProject(
  context: Context,
  directory: string,
  { program = [], ...options }: OpenOptions,
): Promise<void> {
  const located = workspaceForProject(context.config, directory, options.template);
  const plain: LoadedWorkspace = {
    workspace: blankWorkspace('', directory, []),
    format: 'teamux',
    data: {},
    sources: [],
    warnings: [],
  };
  const loaded = located ? await loadWorkspaceWithRuby(context, located) : plain;
  for (const warning of loaded.warnings) context.ui.warn(warning);
  const { name, isRunning } = sessionFor(context, await takeInventory(context), directory, loaded, options);

  // The command gets a window of its own, since any pane of a running session may be busy.
  const command = program.length === 1 ? (program[0] ?? '') : shellLine(program);
  const extra: Window[] =
    command !== '' || !located
      ? [
          {
            ...blankWindow([{ ...blankPane(directory), steps: command === '' ? [] : [typingStep(command)] }]),
            focus: true,
          },
        ]
      : [];
  const append = isRunning && command !== '';
  const chosen = append ? plain : loaded;
  const launch = {
    ...chosen,
    workspace: { ...chosen.workspace, windows: [...chosen.workspace.windows, ...extra] },
  };
  const settings = {
    ...options,
    type: undefined,
    name,
    append,
    exactName: true,
    facts: { project: directory },
  };
  if (options.dryRun) return context.ui.say(await describeUp(context, launch, settings));
  rememberOpened(directory);
  await up(context, launch, settings);
}
