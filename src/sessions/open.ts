import { basename, dirname } from 'node:path';
import { failure } from '../base/errors.js';
import { shellLine } from '../base/shell.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import { parseName, slug, type SessionType } from '../naming/names.js';
import { layoutFor } from '../projects/layout.js';
import { rememberOpened } from '../projects/memory.js';
import type { Context } from '../servers/context.js';
import type { Loaded } from '../workspace/load.js';
import { blankPane, blankWindow, blankWorkspace, typed, type Window } from '../workspace/model.js';
import { loadToRun } from '../workspace/trust.js';
import { holderOf } from './create.js';
import { describeUp } from './launch.js';
import { nameFor } from './placement.js';
import { placedFor } from './server-for.js';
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

/** The directory's session if it has one, else a conventional name that no other directory's session holds. */
function sessionFor(
  context: Context,
  inventory: Inventory,
  directory: string,
  { workspace, sources }: Loaded,
  { name: chosen, type }: OpenOptions,
): { name: string; isRunning: boolean } {
  const ownFile = sources[0]?.isTemplate ? undefined : sources[0]?.file;
  const named = (name: string): string =>
    nameFor(context, inventory, { ...workspace, type: workspace.type ?? 'solo' }, { name, type }).name;
  if (chosen !== undefined) {
    const placed = placedFor(context, parseName(named(chosen), { people: inventory.people }));
    const holder = holderOf(inventory, placed.server, named(chosen));
    if (holder && holder.facts.project !== directory)
      throw failure(
        `${holder.name} is running, and isn't the session of ${directory}. Choose another --name.`,
      );
    return { name: holder?.name ?? named(chosen), isRunning: holder !== undefined };
  }
  const first = named(ownFile === undefined ? slug(basename(directory)) || 'root' : workspace.name);
  const placed = placedFor(context, parseName(first, { people: inventory.people })).server;
  const running = inventory.sessions
    .filter(
      ({ server, facts }) =>
        (server === placed || (context.seesBoard && !context.makesPrivate && server.isPrivate)) &&
        (facts.project === directory || (ownFile !== undefined && facts.origin?.file === ownFile)),
    )
    .find((session) => session.name === first || (session.mine && (type ?? session.type) === session.type));
  if (running) return { name: running.name, isRunning: true };
  const withParent = `${first}-${slug(basename(dirname(directory)))}`.replace(/-$/, '');
  for (let number = 0; ; number += 1) {
    const name = number === 0 ? first : number === 1 ? withParent : `${withParent}-${number}`;
    if (!holderOf(inventory, placed, name)) return { name, isRunning: false };
  }
}

/** Creates or reuses the session for a project's directory. */
export async function openProject(
  context: Context,
  directory: string,
  { program = [], ...options }: OpenOptions,
): Promise<void> {
  const located = layoutFor(context.config, directory, options.template);
  const plain: Loaded = {
    workspace: blankWorkspace('', directory, []),
    format: 'teamux',
    data: {},
    sources: [],
    warnings: [],
  };
  const loaded = located ? await loadToRun(context, located) : plain;
  for (const warning of loaded.warnings) context.ui.warn(warning);
  const { name, isRunning } = sessionFor(context, await takeInventory(context), directory, loaded, options);

  // The command gets a window of its own: in a running session, any pane may be in the middle of something.
  const command = program.length === 1 ? (program[0] ?? '') : shellLine(program);
  const extra: Window[] =
    command !== '' || !located
      ? [
          {
            ...blankWindow([{ ...blankPane(directory), steps: command === '' ? [] : [typed(command)] }]),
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
