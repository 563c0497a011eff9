import { archiveAndKill } from '../archive/archive-and-kill.js';
import { messageOf } from '../base/errors.js';
import { findById } from '../inventory/find.js';
import type { Session } from '../inventory/session.js';
import { isRelayed, type Context } from '../servers/context.js';
import { forgetClient } from '../tmux/clients.js';
import { ifSession } from '../tmux/conditional.js';
import { HELD_PANES, NO_HOLD, notePane, unholdCommand } from '../tmux/exits.js';
import { hasExitHook } from '../tmux/hooks.js';
import { exclusively } from '../tmux/mutex.js';
import { viewedBy } from '../tmux/own-views.js';
import { sessionTarget, toScript, type Command } from '../tmux/quote.js';
import { EXIT_NOTE, PANE_NOTE, type ServerMetadata } from '../tmux/server-metadata.js';
import type { TmuxState } from '../tmux/state.js';
import { staleClientStateCommands } from '../tmux/switch-guard/client-state.js';
import { setVariable } from '../tmux/variables.js';
import { captureWhole } from '../workspace/capture/settings.js';

/** A view goes with its last client. */
function viewCommands({ sessions, clients }: TmuxState): Command[] {
  const empty = sessions.flatMap(({ id: viewed, ownViews }) =>
    ownViews
      .filter(({ id }) => !clients.some(({ attachedId }) => attachedId === id))
      .map(({ id }) => ({ id, viewed })),
  );
  // While the session is there it holds the windows, so nothing ends but the view.
  return empty.map(({ id, viewed }) =>
    ifSession(viewed, [
      'if-shell',
      '-F',
      '-t',
      sessionTarget(id),
      `#{==:#{session_id}/#{session_attached},${id}/0}`,
      toScript([['kill-session', '-t', id]]),
    ]),
  );
}

/** A view that outlives its session, which plain tmux has killed, holds that session's panes. They are archived under its name. */
export async function endStrayViews(context: Context, sessions: readonly Session[]): Promise<boolean> {
  const stray = sessions.find(({ name }) => viewedBy(name) !== undefined);
  if (!stray) return false;
  const end = async (): Promise<boolean> => {
    const view = (await findById(context, stray.server, stray.id))?.session;
    const [snapshot] = view ? await captureWhole([view]) : [];
    if (!view || !snapshot) return true;
    const others = view.linkedTmuxSessions.filter(
      ({ id, name }) => id !== view.id && viewedBy(name) === viewedBy(view.name),
    );
    const name = snapshot.group ?? view.name;
    const [itself, ...relatives] = snapshot.family ?? [];
    const family = itself && [
      { ...itself, name },
      ...relatives.filter(({ id }) => !others.some((other) => other.id === id)),
    ];
    const cause = { by: 'teamux', reason: 'plain tmux killed it while it had an own view' };
    return (
      (await archiveAndKill(context, { ...view, ownViews: others }, { ...snapshot, name, family }, cause)) !==
      undefined
    );
  };
  // On the team's server, its own hook does this.
  if (isRelayed(stray.server)) return false;
  // Keyboards must not wait for a disk that is full.
  const leaveIt = (error: unknown): boolean => {
    context.ui.warn(`${stray.name} couldn't be archived, so it stays (${messageOf(error)}).`);
    return false;
  };
  return (await exclusively(stray.server.tmux, 'views', end).catch(leaveIt)) === true;
}

/** Lets go of every pane that is held for its exit status. */
export const unholdCommands = (sessions: readonly Session[]): Command[] =>
  sessions.flatMap(({ options }) => options[HELD_PANES]?.match(/%\d+/g) ?? []).map(unholdCommand);

/** Notes the given panes that lack a note. */
export function paneNoteCommands(
  sessions: readonly Session[],
  { paneNotes, hooks, variables }: ServerMetadata,
): Command[] {
  const mayHold = !variables.has(NO_HOLD) && !hasExitHook(hooks);
  const release =
    mayHold || sessions.length === 0
      ? []
      : [...(variables.has(NO_HOLD) ? [] : [setVariable(NO_HOLD, '1')]), ...unholdCommands(sessions)];
  const notes = sessions.flatMap(({ panes = [], linkedIds }) =>
    panes
      .filter(({ id }) => !linkedIds.includes(paneNotes.get(id)?.sessionId ?? ''))
      .map(({ id }) => [
        'if-shell',
        '-F',
        '-t',
        id,
        `#{==:#{pane_id},${id}}`,
        toScript(notePane(['-t', id])),
      ]),
  );
  return [...release, ...notes];
}

export const forgetPane = (id: string): Command[] =>
  [PANE_NOTE, EXIT_NOTE].map((note) => ['set-option', '-gwqu', note + id]);

/** Removes what was kept for clients, panes and views that have gone. `state` has the panes whose exit is to be reported. */
export function leftoverCommands(state: TmuxState, metadata: ServerMetadata): Command[] {
  const panes = new Set(state.sessions.flatMap((session) => session.panes.map(({ id }) => id)));
  return [
    ...state.departedPids.map(forgetClient),
    ...staleClientStateCommands(metadata.variables, new Set(state.clients.map(({ name }) => name))),
    ...[...metadata.paneNotes].flatMap(([id, { isAwaited }]) =>
      panes.has(id) || isAwaited ? [] : forgetPane(id),
    ),
    ...viewCommands(state),
  ];
}
