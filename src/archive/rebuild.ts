import { nowSeconds } from '../base/durations.js';
import { refusal } from '../base/errors.js';
import { listOf } from '../base/text.js';
import { factCommands, type Facts } from '../inventory/facts.js';
import type { Inventory } from '../inventory/inventory.js';
import type { Session } from '../inventory/session.js';
import { samePerson, withoutKeep } from '../naming/names.js';
import { focusedOn, socketOf, type Context } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { sameSocket } from '../tmux/address.js';
import { createSession, type CreatedSession } from '../tmux/create.js';
import { sessionTarget } from '../tmux/quote.js';
import { instanceName } from '../tmux/state.js';
import { linkAgent } from '../updates/agent-link.js';
import { factsAfterRename } from '../updates/facts-after-rename.js';
import { startFlags } from '../updates/start-server.js';
import { runPlan } from '../workspace/build/batch.js';
import { build } from '../workspace/build/build.js';
import type { Replayed } from '../workspace/build/history.js';
import { planSession, settingCommands } from '../workspace/build/plan.js';
import type { BuildRequest } from '../workspace/build/request.js';
import type { BuildServices } from '../workspace/build/services.js';
import { accessToStored, ownerOfStored } from './catalog.js';
import { forgetMissed } from './missed.js';
import { writeOutcome, type Stored } from './recovery.js';
import { workspaceToRestore } from './restore-workspace.js';
import { factsAtEnd, factsAtStart } from './restored-facts.js';
import { findSharedWindows, isRunning, NO_SHARED_WINDOWS } from './shared-windows.js';
import { takeBack } from './take-back.js';

export interface Restored {
  name: string;
  id: string;
  /** Commands left at the prompt for a person to run. */
  waiting: string[];
  /** How many more there are, which the viewer may not see. */
  withheld: number;
  /** Panes whose shells have yet to start. */
  starting: Replayed[];
}

export interface RestoreOptions {
  newName?: string | undefined;
  /** Everything is coming back after a crash, so each session runs what its own people registered, and keeps its clocks. */
  recovering?: boolean;
  force?: boolean | undefined;
}

/** A session of a group has no windows of its own to build. */
async function joinGroup(
  { services: { tmux }, workspace, into, ui, noteWindows }: BuildRequest,
  twin: Session,
): Promise<CreatedSession> {
  const seed = {
    name: workspace.name,
    directory: workspace.root,
    program: [],
    groupWith: twin.id,
    warn: (text: string) => ui.warn(text),
  };
  const made = await createSession(tmux, undefined, { ...into, ...seed });
  const target = sessionTarget(made.id);
  const ids = workspace.windows.map(({ link = '' }) => link);
  const shown = [
    workspace.windows.find(({ wasFocused }) => wasFocused),
    workspace.windows.find(({ focus }) => focus),
  ];
  await runPlan({ tmux, warn: (text) => ui.warn(text), isForgiving: true }, [
    ...planSession(workspace, target),
    {
      commands: shown.flatMap((window) =>
        window?.link ? [['select-window', '-t', target + window.link]] : [],
      ),
    },
    { commands: noteWindows?.(target, ids) ?? [] },
    ...settingCommands(['-t', target], workspace.optionsAfter ?? []),
  ]);
  return made;
}

function sayWhatIsLost({ ui }: Context, { snapshot, bundle, server }: Stored, name: string): void {
  const guests = (snapshot.facts.guests ?? [])
    .filter(({ until }) => until > nowSeconds())
    .map(({ user }) => user);
  if (guests.length > 0) ui.warn(`${name}: ${listOf(guests)} must be allowed again.`);
  if (bundle.socket !== undefined && !sameSocket(bundle.socket, socketOf(server)))
    ui.warn(`${name} was on the server at ${bundle.socket}, and is now on ${socketOf(server)}.`);
}

export function requireFreeName(running: readonly Session[], name: string): void {
  if (running.some((session) => session.name === name))
    throw refusal(
      `${name} is running, and a restore never replaces a live session. Restore it beside that one with --as NAME.`,
    );
}

export async function rebuildSession(
  context: Context,
  inventory: Inventory,
  stored: Stored,
  services: BuildServices,
  { newName, recovering = false, force }: RestoreOptions,
): Promise<Restored> {
  const { server, snapshot, bundle, run } = stored;
  const { viewer } = inventory;
  const name = newName ?? snapshot.name;
  const here = inventory.sessions.filter((session) => session.server === server);
  requireFreeName(here, name);
  const { may, unclaimed } = accessToStored(context, inventory, stored);
  const isEntitled = may.change || unclaimed;
  if (force && !isEntitled)
    logEvent(context, server, {
      event: 'forced',
      user: viewer,
      session: name,
      detail: 'run its commands again',
    });
  const isShown = isEntitled || force === true;

  const namesake = here.find((session) => withoutKeep(session.name) === withoutKeep(snapshot.name));
  // Another name makes a copy, unless a stranger has taken the session's own.
  const isCopy = isRunning(stored, here) || (newName !== undefined && !recovering && !namesake);
  const { links, twin } = isCopy ? NO_SHARED_WINDOWS : findSharedWindows(stored, here);
  const workspace = workspaceToRestore(stored, {
    name,
    socket: socketOf(server),
    allowed: isShown || recovering ? context.config.archive.rerun : undefined,
    isTwice:
      recovering &&
      namesake?.facts.origin !== undefined &&
      namesake.facts.origin.file === snapshot.facts.origin?.file,
    links,
    warn: (text) => context.ui.warn(text),
    warnOfDirectory: (text) =>
      context.ui.warn(
        isShown || may.read ? text : `${name}: a pane's directory is gone, so it opens in another.`,
      ),
  });
  // A warning is set last, with the clocks that it goes by.
  const { warning, ...facts } = {
    ...factsAtStart(stored, recovering),
    ...(newName === undefined ? {} : factsAfterRename(context.config, inventory, snapshot, name)),
  };
  const starting: Replayed[] = [];
  const from = nowSeconds();
  const owner = ownerOfStored(stored, inventory);
  const request: BuildRequest = {
    services,
    ui: context.ui,
    workspace,
    into: {
      startFlags: startFlags(context, inventory, server),
      agent: linkAgent(context, server, viewer),
      isAnothers: !server.isPrivate && !samePerson(facts.owner ?? owner ?? viewer, viewer),
      prepare: (target) => factCommands(target, withoutUnset(facts)),
    },
    observer: { shellStillStarting: (pane) => starting.push(pane) },
    noteWindows: (target, ids) =>
      factCommands(
        target,
        withoutUnset({ warning, ...factsAtEnd(stored, facts, ids, { isCopy, recovering, from }) }),
      ),
    takeBack: (made, windowIds) => takeBack(focusedOn(context, server), { made, windowIds }),
  };
  const built = await (twin ? joinGroup(request, twin) : build(request));

  if (run !== undefined && !isCopy)
    writeOutcome(server, run, snapshot.id, {
      fate: 'restored',
      run: instanceName(built.instance),
      id: built.id,
    });
  else if (run !== undefined && isEntitled) forgetMissed(server, run, snapshot.id);
  logEvent(context, server, {
    event: 'restored',
    user: viewer,
    session: name,
    detail: `from ${snapshot.name} ${bundle.id}`,
  });
  sayWhatIsLost(context, stored, name);
  const steps = twin ? [] : workspace.windows.flatMap((window) => window.panes).flatMap((pane) => pane.steps);
  const waiting = steps.flatMap((step) => (step.kind === 'type' && !step.enter ? [step.text] : []));
  return {
    name,
    id: built.id,
    starting,
    waiting: isShown ? waiting : [],
    withheld: isShown ? 0 : waiting.length,
  };
}

/** A new session has nothing to unset, and each option that is touched has tmux look at every window. */
const withoutUnset = (facts: Facts): Facts =>
  Object.fromEntries(Object.entries(facts).filter(([, value]) => value !== undefined));
