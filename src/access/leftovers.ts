import type { Session } from '../inventory/session.js';
import { EXIT_NOTE, PANE_NOTE, type Bookkeeping } from '../tmux/bookkeeping.js';
import { forgetClient } from '../tmux/clients.js';
import { notePane } from '../tmux/exits.js';
import { ifSession } from '../tmux/guard.js';
import { killCommands } from '../tmux/kill.js';
import { sessionTarget, toScript, type Command } from '../tmux/quote.js';
import { vacatedSeatCommands } from '../tmux/sentry/seats.js';
import type { TmuxState } from '../tmux/state.js';

/** A view goes with its last client, or with its session. */
function viewCommands({ sessions, clients, strayViews }: TmuxState): Command[] {
  const empty = sessions.flatMap(({ id: viewed, views }) =>
    views
      .filter(({ id }) => !clients.some(({ attachedId }) => attachedId === id))
      .map(({ id }) => ({ id, viewed })),
  );
  return [
    // While the session is there it holds the windows, so nothing ends but the view.
    ...empty.map(({ id, viewed }) =>
      ifSession(viewed, [
        'if-shell',
        '-F',
        '-t',
        sessionTarget(id),
        `#{==:#{session_id}/#{session_attached},${id}/0}`,
        toScript([['kill-session', '-t', id]]),
      ]),
    ),
    ...strayViews.map(({ id, windowIds }) => ifSession(id, ...killCommands(id, windowIds))),
  ];
}

/** Notes the given panes that lack a note. */
export function paneNoteCommands(sessions: readonly Session[], { paneNotes }: Bookkeeping): Command[] {
  return sessions.flatMap(({ panes = [], familyIds }) =>
    panes
      .filter(({ id }) => !familyIds.includes(paneNotes.get(id)?.sessionId ?? ''))
      .map(({ id }) => [
        'if-shell',
        '-F',
        '-t',
        id,
        `#{==:#{pane_id},${id}}`,
        toScript(notePane(['-t', id])),
      ]),
  );
}

export const forgetPane = (id: string): Command[] =>
  [PANE_NOTE, EXIT_NOTE].map((note) => ['set-option', '-gwqu', note + id]);

/** Removes what was kept for clients, panes and views that have gone. `state` has the panes whose exit is to be reported. */
export function leftoverCommands(state: TmuxState, books: Bookkeeping): Command[] {
  const panes = new Set(state.sessions.flatMap((session) => session.panes.map(({ id }) => id)));
  return [
    ...state.departedPids.map(forgetClient),
    ...vacatedSeatCommands(books.variables, new Set(state.clients.map(({ name }) => name))),
    ...[...books.paneNotes].flatMap(([id, { isAwaited }]) =>
      panes.has(id) || isAwaited ? [] : forgetPane(id),
    ),
    ...viewCommands(state),
  ];
}
