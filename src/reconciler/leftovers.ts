// Removes what teamux kept for clients, panes and own views that have gone.
import { archiveAndKill } from '../archive/archive-and-kill.js';
import { messageOf } from '../base/errors.js';
import { findById } from '../inventory/find.js';
import type { Session } from '../inventory/session.js';
import { isRelayed, type Context } from '../servers/context.js';
import { forgetClient } from '../tmux/clients.js';
import { ifSession } from '../tmux/conditional.js';
import { withServerMutex } from '../tmux/mutex.js';
import { killViewIfEmpty, viewedSessionId } from '../tmux/own-views.js';
import { forgetPane } from '../tmux/pane-exits.js';
import type { Command } from '../tmux/quote.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import type { TmuxState } from '../tmux/state.js';
import { staleClientStateCommands } from '../tmux/switch-guard/client-state.js';
import { captureForRestore } from '../workspace/capture/settings.js';

/** An own view ends when its last client has left. */
const emptyViewCommands = ({ sessions, clients }: TmuxState): Command[] =>
  sessions.flatMap((session) =>
    session.ownViews
      .filter(({ id }) => !clients.some(({ attachedId }) => attachedId === id))
      .map(({ id }) => ifSession(session.id, killViewIfEmpty(id))),
  );

/** `state` must have been read with panes if their exits are reported. */
export function leftoverCommands(state: TmuxState, metadata: ServerMetadata): Command[] {
  const panes = new Set(state.sessions.flatMap((session) => session.panes.map(({ id }) => id)));
  return [
    ...state.departedPids.map(forgetClient),
    ...staleClientStateCommands(metadata.variables, new Set(state.clients.map(({ name }) => name))),
    ...[...metadata.paneNotes].flatMap(([id, { awaitsReport }]) =>
      panes.has(id) || awaitsReport ? [] : forgetPane(id),
    ),
    ...emptyViewCommands(state),
  ];
}

/**
 * Archives the view as the session that it showed, and kills it with that session's other views.
 */
async function archiveOrphanedView(context: Context, { server, id }: Session): Promise<boolean> {
  const view = (await findById(context, server, id))?.session;
  const [snapshot] = view ? await captureForRestore([view]) : [];
  if (!view || !snapshot) return true;
  const otherViews = view.linkedTmuxSessions.filter(
    (other) => other.id !== view.id && viewedSessionId(other.name) === viewedSessionId(view.name),
  );
  // A group keeps the name of the session that it was made from.
  const name = snapshot.group ?? view.name;
  // A snapshot's `family` is the session itself, and then those linked with it.
  const [itself, ...linked] = snapshot.family ?? [];
  const family = itself && [
    { ...itself, name },
    ...linked.filter((session) => !otherViews.some((other) => other.id === session.id)),
  ];
  const cause = { by: 'teamux', reason: 'plain tmux killed it while it had an own view' };
  const archive = await archiveAndKill(
    context,
    { ...view, ownViews: otherViews },
    { ...snapshot, name, family },
    cause,
  );
  return archive !== undefined;
}

/**
 * When plain tmux kills a session that has an own view, the view keeps its panes alive. This ends
 * one such view, and returns whether it is gone.
 */
export async function endOrphanedView(context: Context, sessions: readonly Session[]): Promise<boolean> {
  const orphan = sessions.find(({ name }) => viewedSessionId(name) !== undefined);
  // A member can't write the archives of the team's server, so there the server's own hook does
  // this.
  if (!orphan || isRelayed(orphan.server)) return false;
  try {
    return (
      (await withServerMutex(orphan.server.tmux, 'views', () => archiveOrphanedView(context, orphan))) ===
      true
    );
  } catch (error) {
    // The reconciler goes on, since a full disk must not hold up the keyboards.
    context.ui.warn(`${orphan.name} couldn't be archived, so it stays (${messageOf(error)}).`);
    return false;
  }
}
