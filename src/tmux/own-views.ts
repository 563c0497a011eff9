import { randomWord } from '../base/text.js';
import type { TmuxClient } from './client-list.js';
import { ifFormat } from './commands.js';
import { sessionTarget, type Command } from './quote.js';

// An own view is a session grouped with the one that it shows. The view of `$7` has a name such as
// `_teamux-view-7-k3x9`.
const VIEW = /^_teamux-view-(\d+)-\w+$/;

/** If this is an own view's name, the id of the session that it shows. */
export function viewedSessionId(name: string): string | undefined {
  const number = name.startsWith('_') ? VIEW.exec(name)?.[1] : undefined;
  return number === undefined ? undefined : `$${number}`;
}

interface SessionWithViews<Session> {
  id: string;
  name: string;
  lastInput: number;
  ownViews: readonly Session[];
}

/**
 * Takes own views out of the list of sessions, and counts their clients and their input as the
 * viewed session's. A view whose session has ended stays in the list.
 */
export function foldOwnViews<Session extends SessionWithViews<Session>>(
  all: Session[],
  clients: TmuxClient[],
): { sessions: Session[]; clients: TmuxClient[] } {
  const views = all.filter((view) => {
    const viewed = viewedSessionId(view.name);
    const session = viewed === undefined ? undefined : all.find(({ id }) => id === viewed);
    if (!session) return false;
    session.ownViews = [...session.ownViews, view];
    session.lastInput = Math.max(session.lastInput, view.lastInput);
    for (const client of clients) if (client.attachedId === view.id) client.sessionId = session.id;
    return true;
  });
  return { sessions: views.length > 0 ? all.filter((one) => !views.includes(one)) : all, clients };
}

/** Makes an own view. Attach to it in the same call, since the reconciler removes an empty one. */
export function newView(sessionId: string): { target: string; commands: Command[] } {
  const name = `_teamux-view-${sessionId.slice(1)}-${randomWord().slice(-4)}`;
  const target = `=${name}:`;
  return {
    target,
    commands: [
      // The session must not end while its people are in own views, and tmux can crash on
      // destroy-unattached.
      ['set-option', '-t', sessionTarget(sessionId), 'destroy-unattached', 'off'],
      ['new-session', '-d', '-E', '-s', name, '-t', sessionId],
      ['set-option', '-t', target, 'destroy-unattached', 'off'],
      ['set-option', '-t', target, 'detach-on-destroy', 'on'],
    ],
  };
}

/** Use these only while the viewed session exists. It holds the windows, so no pane ends. */
export const killView = (id: string): Command => ['kill-session', '-t', id];
export const killViewIfEmpty = (id: string): Command =>
  ifFormat(`#{==:#{session_id}/#{session_attached},${id}/0}`, [killView(id)], sessionTarget(id));
