import { randomWord } from '../base/text.js';
import type { TmuxClient } from './client-list.js';
import { sessionTarget, type Command } from './quote.js';

// A view is a session grouped with the one that it shows, whose id is in its name.
const VIEW = /^_teamux-view-(\d+)-\w+$/;

/** The id of the session that this one is a view of, if it is one. */
export const viewedBy = (name: string): string | undefined =>
  name.startsWith('_') ? VIEW.exec(name)?.[1]?.replace(/^/, '$$') : undefined;

interface Foldable<Session> {
  id: string;
  name: string;
  lastInput: number;
  ownViews: readonly Session[];
}

/** Takes the views out of the sessions, and counts their people and their use as the viewed session's. One whose session has ended stays. */
export function foldViews<Session extends Foldable<Session>>(
  all: Session[],
  clients: TmuxClient[],
): { sessions: Session[]; clients: TmuxClient[] } {
  const views = all.filter((view) => {
    const viewed = viewedBy(view.name);
    const session = viewed === undefined ? undefined : all.find(({ id }) => id === viewed);
    if (!session) return false;
    session.ownViews = [...session.ownViews, view];
    session.lastInput = Math.max(session.lastInput, view.lastInput);
    for (const client of clients) if (client.attachedId === view.id) client.sessionId = session.id;
    return true;
  });
  return { sessions: views.length > 0 ? all.filter((one) => !views.includes(one)) : all, clients };
}

/** A second place in the same windows. Attach to it in the same call: a view with nobody in it is removed. */
export function newView(sessionId: string): { target: string; commands: Command[] } {
  const name = `_teamux-view-${sessionId.slice(1)}-${randomWord().slice(-4)}`;
  const target = `=${name}:`;
  return {
    target,
    commands: [
      // tmux can crash on destroy-unattached, and the session must not end while its people are in views.
      ['set-option', '-t', sessionTarget(sessionId), 'destroy-unattached', 'off'],
      ['new-session', '-d', '-E', '-s', name, '-t', sessionId],
      ['set-option', '-t', target, 'destroy-unattached', 'off'],
      ['set-option', '-t', target, 'detach-on-destroy', 'on'],
    ],
  };
}
