// Builds a stored session again, on the server that stores it.
import { nowSeconds } from '../base/durations.js';
import { refusal } from '../base/errors.js';
import { listOf } from '../base/text.js';
import { factCommands } from '../inventory/fact-options.js';
import type { Facts } from '../inventory/facts.js';
import type { Inventory } from '../inventory/inventory.js';
import type { Session } from '../inventory/session.js';
import { samePerson, withoutKeep } from '../naming/names.js';
import { onlyServer, socketOf, type Context } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { sameSocket } from '../tmux/address.js';
import { createSession, type CreatedSession } from '../tmux/create.js';
import { sessionTarget } from '../tmux/quote.js';
import { showWindowCommand } from '../tmux/session-edits.js';
import { sessionScope } from '../tmux/set-options.js';
import { instanceName } from '../tmux/state.js';
import { build } from '../workspace/build/build.js';
import type { PaneWithHistory } from '../workspace/build/history.js';
import { planOptions, planSession } from '../workspace/build/plan.js';
import type { BuildRequest } from '../workspace/build/request.js';
import { runPlan } from '../workspace/build/run-plan.js';
import type { BuildServices } from '../workspace/build/services.js';
import { linkAgent } from '../writes/agent-link.js';
import { factsAfterRename } from '../writes/facts-after-rename.js';
import { startFlags } from '../writes/start-flags.js';
import { accessToStored, ownerOfStored } from './catalog.js';
import { removeKillReminder } from './kill-reminders.js';
import { writeOutcome } from './outcomes.js';
import { workspaceToRestore } from './restore-workspace.js';
import { factsAfterBuild, factsBeforeBuild } from './restored-facts.js';
import { findSharedWindows, isRunning, NO_SHARED_WINDOWS } from './shared-windows.js';
import type { StoredSession } from './stored-session.js';
import { undoFailedBuild } from './undo-failed-build.js';

export interface Restored {
  name: string;
  id: string;
  /** Commands left at the prompt for a person to run. */
  typedCommands: string[];
  /** How many commands were left at a prompt that the viewer may not see. */
  hiddenCommands: number;
  /** Panes whose shells have yet to start, and may still clear the restored history. */
  starting: PaneWithHistory[];
}

export interface RestoreOptions {
  newName?: string | undefined;
  /**
   * This is `restore --all` after a crash. The programs that a restore may rerun are then started
   * whoever the viewer is, and each session keeps its idle clocks.
   */
  recovering?: boolean;
  force?: boolean | undefined;
}

/** Restores a session into the group of a running one, which already has all of its windows. */
async function joinGroup(
  { services: { tmux }, workspace, into, ui, recordWindows }: BuildRequest,
  groupedSession: Session,
): Promise<CreatedSession> {
  const seed = {
    name: workspace.name,
    directory: workspace.root,
    program: [],
    groupWith: groupedSession.id,
    warn: (text: string) => ui.warn(text),
  };
  const made = await createSession(tmux, undefined, { ...into, ...seed });
  const target = sessionTarget(made.id);
  const ids = workspace.windows.map(({ link = '' }) => link);
  // Showing them in this order gives the session its last window, and then its current one.
  const shown = [
    workspace.windows.find(({ wasFocused }) => wasFocused),
    workspace.windows.find(({ focus }) => focus),
  ];
  await runPlan({ tmux, warn: (text) => ui.warn(text), isForgiving: true }, [
    ...planSession(workspace, target),
    {
      commands: shown.flatMap((window) => (window?.link ? [showWindowCommand(made.id, window.link)] : [])),
    },
    { commands: recordWindows?.(target, ids) ?? [] },
    ...planOptions(sessionScope(sessionTarget(made.id)), workspace.optionsAfter ?? []),
  ]);
  return made;
}

function warnOfDifferences({ ui }: Context, { snapshot, folder, server }: StoredSession, name: string): void {
  const guests = (snapshot.facts.guests ?? [])
    .filter(({ until }) => until > nowSeconds())
    .map(({ user }) => user);
  if (guests.length > 0)
    ui.warn(
      `${name}: ${listOf(guests)} must be allowed again, since a restore doesn't bring back guests. Use teamux allow.`,
    );
  if (folder.socket !== undefined && !sameSocket(folder.socket, socketOf(server)))
    ui.warn(`${name} was on the server at ${folder.socket}, and is now on ${socketOf(server)}.`);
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
  stored: StoredSession,
  services: BuildServices,
  { newName, recovering = false, force }: RestoreOptions,
): Promise<Restored> {
  const { server, snapshot, folder, instanceName: oldInstanceName } = stored;
  const { viewer } = inventory;
  const name = newName ?? snapshot.name;
  const here = inventory.sessions.filter((session) => session.server === server);
  requireFreeName(here, name);
  const { may, unclaimed } = accessToStored(context, inventory, stored);
  const mayChange = may.change || unclaimed;
  if (force && !mayChange)
    logEvent(context, server, {
      event: 'forced',
      user: viewer,
      session: name,
      detail: 'run its commands again',
    });
  const mayRunCommands = mayChange || force === true;

  const namesake = here.find((session) => withoutKeep(session.name) === withoutKeep(snapshot.name));
  // A duplicate shares no windows, and leaves the stored session's outcome as it is. Restoring
  // under another name makes one, unless that was only needed because some other session has taken
  // the name.
  const isDuplicate = isRunning(stored, here) || (newName !== undefined && !recovering && !namesake);
  const { links, groupedSession } = isDuplicate ? NO_SHARED_WINDOWS : findSharedWindows(stored, here);
  const workspace = workspaceToRestore(stored, {
    name,
    socket: socketOf(server),
    allowedPrograms: mayRunCommands || recovering ? context.config.archive.rerun : undefined,
    // The same workspace has been started again since the crash.
    isAlreadyRunning:
      recovering &&
      namesake?.facts.origin !== undefined &&
      namesake.facts.origin.file === snapshot.facts.origin?.file,
    links,
    warn: (text) => context.ui.warn(text),
    warnOfDirectory: (text) =>
      context.ui.warn(
        mayRunCommands || may.read ? text : `${name}: a pane's directory is gone, so it opens in another.`,
      ),
  });
  // The reaper's warning is set after the build, together with the idle clocks that it depends on.
  const { warning, ...facts } = {
    ...factsBeforeBuild(stored, recovering),
    ...(newName === undefined ? {} : factsAfterRename(context.config, inventory, snapshot, name)),
  };
  const starting: PaneWithHistory[] = [];
  const from = nowSeconds();
  const owner = ownerOfStored(stored, inventory);
  const request: BuildRequest = {
    services,
    ui: context.ui,
    workspace,
    into: {
      startFlags: startFlags(context, inventory, server),
      agent: linkAgent(context, server, viewer),
      isForSomeoneElse: !server.isViewersOwn && !samePerson(facts.owner ?? owner ?? viewer, viewer),
      prepare: (target) => factCommands(target, withoutUnset(facts)),
    },
    observer: { shellStillStarting: (pane) => starting.push(pane) },
    recordWindows: (target, ids) =>
      factCommands(
        target,
        withoutUnset({ warning, ...factsAfterBuild(stored, facts, ids, { isDuplicate, recovering, from }) }),
      ),
    cleanUpFailure: (made, windowIds) => undoFailedBuild(onlyServer(context, server), { made, windowIds }),
  };
  const built = await (groupedSession ? joinGroup(request, groupedSession) : build(request));

  if (oldInstanceName !== undefined && !isDuplicate)
    writeOutcome(server, oldInstanceName, snapshot.id, {
      fate: 'restored',
      run: instanceName(built.instance),
      id: built.id,
    });
  else if (oldInstanceName !== undefined && mayChange)
    removeKillReminder(server, oldInstanceName, snapshot.id);
  logEvent(context, server, {
    event: 'restored',
    user: viewer,
    session: name,
    detail: `from ${snapshot.name} ${folder.id}`,
  });
  warnOfDifferences(context, stored, name);
  const steps = groupedSession
    ? []
    : workspace.windows.flatMap((window) => window.panes).flatMap((pane) => pane.steps);
  const typed = steps.flatMap((step) => (step.kind === 'type' && !step.enter ? [step.text] : []));
  return {
    name,
    id: built.id,
    starting,
    typedCommands: mayRunCommands ? typed : [],
    hiddenCommands: mayRunCommands ? 0 : typed.length,
  };
}

/**
 * Drops the facts that are undefined. A new session has nothing to unset, and tmux looks at every
 * window whenever an option is touched.
 */
const withoutUnset = (facts: Facts): Facts =>
  Object.fromEntries(Object.entries(facts).filter(([, value]) => value !== undefined));
