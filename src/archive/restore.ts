import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { refusal } from '../base/errors.js';
import { programName } from '../base/shell.js';
import { printable } from '../base/text.js';
import { socketOf, type Context, type Server } from '../inventory/context.js';
import { encodeOption, factCommands, type Facts } from '../inventory/facts.js';
import type { Inventory } from '../inventory/inventory.js';
import { record } from '../inventory/log.js';
import { startFlags } from '../inventory/start.js';
import { factsUnder } from '../inventory/succession.js';
import { visibilityOn } from '../inventory/visibility.js';
import { build } from '../workspace/build/build.js';
import type { CommandLine } from '../workspace/capture/command-line.js';
import { RESUME_OPTION, type PaneSnapshot, type Snapshot } from '../workspace/capture/snapshot.js';
import { toWorkspace } from '../workspace/capture/to-workspace.js';
import type { Pane } from '../workspace/model.js';
import { accessToStored } from './catalog.js';
import { settle, type Stored } from './recovery.js';

// Editors and pagers take commands of their own: `vim -c`, `less +!…`, `emacs --eval`, `man -P`.
const RUNS_SOMETHING = /^(\+(?!\d*$|[FG]$)|--(cmd|eval|execute|script|load|funcall|pager|batch)|-[cSsluP]$)/;
const TAKES_NO_COMMANDS = new Set(['tail', 'top', 'htop']);

/** Only what the allowlist names runs again, and in a pipeline every stage must be on it. */
export function mayRerun({ stages }: CommandLine, allowed: readonly string[]): boolean {
  const isHarmless = ([path = '', ...args]: readonly string[]): boolean => {
    const program = programName(path);
    // A `./top` in the project is not the top on the allowlist.
    const isInstalled = path === program || /^\/(usr\/(local\/)?)?bin\/[^/]+$/.test(path);
    if (!allowed.includes(path) && !(isInstalled && allowed.includes(program))) return false;
    return TAKES_NO_COMMANDS.has(program) || !args.some((word) => RUNS_SOMETHING.test(word));
  };
  return stages.length > 0 && stages.every(isHarmless);
}

/** Without `allowed`, nothing at all is run. */
function contentsOf(
  pane: PaneSnapshot,
  { bundle }: Stored,
  allowed: readonly string[] | undefined,
  rows: number,
  isForeign: boolean,
): Partial<Pane> {
  const file = pane.scrollback && join(bundle.directory, pane.scrollback.file);
  const text = pane.resume ?? pane.command?.line;
  const enter =
    allowed !== undefined &&
    (pane.resume !== undefined || (pane.command !== undefined && mayRerun(pane.command, allowed)));
  return {
    history:
      file !== undefined && existsSync(file) ? { file, lines: pane.historyLines + 2 * rows } : undefined,
    steps: text === undefined ? [] : [{ kind: 'type', text: printable(text), enter, hideFromHistory: false }],
    options:
      pane.resume === undefined || isForeign
        ? []
        : [{ name: RESUME_OPTION, value: encodeOption(pane.resume) }],
  };
}

function originAfter({ facts: { origin }, windows }: Snapshot, windowIds: readonly string[]): Facts {
  if (!origin) return {};
  const newId = new Map(windows.map(({ id }, index) => [id, windowIds[index]]));
  return {
    origin: { ...origin, windows: origin.windows.map(({ id, key }) => ({ id: newId.get(id) ?? '', key })) },
  };
}

export interface Restored {
  name: string;
  id: string;
  /** Commands left at the prompt for a person to run. */
  waiting: string[];
  /** How many more there are, which the viewer may not see. */
  withheld: number;
}

export interface RestoreOptions {
  newName?: string | undefined;
  /** Everything is coming back after a crash, so each session runs what its own people registered. */
  recovering?: boolean;
  /** Where it goes, if not back to where it was. */
  onto?: Server | undefined;
  force?: boolean | undefined;
}

export async function restoreSession(
  context: Context,
  inventory: Inventory,
  stored: Stored,
  { newName, recovering, force, onto }: RestoreOptions,
): Promise<Restored> {
  const { snapshot, bundle } = stored;
  const server = onto ?? stored.server;
  const name = newName ?? snapshot.name;
  if (inventory.sessions.some((session) => session.server === server && session.name === name))
    throw refusal(
      `${name} is running, and a restore never replaces a live session. Restore it beside that one with --as NAME.`,
    );

  const { may, unclaimed } = accessToStored(context, inventory, stored);
  const isEntitled = may.change || unclaimed;
  if (force && !isEntitled)
    record(context, server, {
      event: 'forced',
      user: inventory.viewer,
      session: name,
      detail: 'run its commands again',
    });
  const isShown = isEntitled || force === true;
  // Any member can write the team's archives, so nothing from there runs by itself as a person.
  const allowed =
    (isShown || recovering) && server === stored.server ? context.config.archive.rerun : undefined;
  const size = snapshot.windows.find((window) => window.active);
  const rows = Math.max(...snapshot.windows.map((window) => window.rows));
  const workspace = toWorkspace(
    { ...snapshot, name },
    {
      socket: socketOf(server),
      warn: (text) =>
        context.ui.warn(
          isShown || may.read ? text : `${name}: a pane's directory is gone, so it opens in another.`,
        ),
      contents: (pane) => contentsOf(pane, stored, allowed, rows, server !== stored.server),
    },
  );
  const renamed = newName === undefined ? {} : factsUnder(context.config, inventory, snapshot, name);
  const facts = {
    ...snapshot.facts,
    ...renamed,
    warning: undefined,
    knocks: undefined,
    guests: undefined,
    watchers: undefined,
    ...(server === stored.server ? {} : { ...visibilityOn(context, server), origin: undefined }),
  };
  const into = {
    startFlags: startFlags(context, inventory, server),
    size,
    prepare: (target: string) => factCommands(target, facts),
  };
  const built = await build({
    tmux: server.tmux,
    ui: context.ui,
    workspace,
    into,
    noteWindows: (target, ids) => factCommands(target, originAfter(snapshot, ids)),
  });

  if (stored.kind === 'save') settle(stored.server, dirname(bundle.directory), snapshot.id);
  record(context, server, {
    event: 'restored',
    user: inventory.viewer,
    session: name,
    detail: `from ${snapshot.name} ${bundle.id}`,
  });
  const steps = workspace.windows.flatMap((window) => window.panes).flatMap((pane) => pane.steps);
  const waiting = steps.flatMap((step) => (step.kind === 'type' && !step.enter ? [step.text] : []));
  return { name, id: built.id, waiting: isShown ? waiting : [], withheld: isShown ? 0 : waiting.length };
}
