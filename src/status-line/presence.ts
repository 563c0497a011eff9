// Which sessions teamux keeps track of, and who has joined or left them since the last update.
import * as v from 'valibot';
import { decodeOption } from '../inventory/fact-options.js';
import { everyonePresent, knocksOn, peopleIn, type Session } from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import { shownType } from './badge.js';
import type { StatusNotice } from './notices.js';

/** The people who were in the session when its status line was last updated. */
export const PRESENT_OPTION = '@teamux-present';

export const presentBefore = ({ options }: Session): string[] | undefined =>
  decodeOption(v.array(v.string()), options[PRESENT_OPTION]);

/**
 * Whether the session gets a badge, and so needs the hooks. One that was made with plain tmux and
 * that nobody else has come to is left as it is. `subjectId` is the session of the current command.
 */
export function isManaged(session: Session, subjectId: string | undefined): boolean {
  const inUse =
    session.facts.owner !== undefined ||
    session.linkedClients.length > 0 ||
    session.options[PRESENT_OPTION] !== undefined ||
    session.id === subjectId;
  const isVisited =
    session.policy.memberServer !== undefined &&
    (knocksOn(session).length > 0 || everyonePresent(session).some(({ user }) => user !== session.owner));
  return (
    (shownType(session) !== 'unknown' && inUse) ||
    isVisited ||
    session.watchers.length > 0 ||
    (session.facts.color ?? session.facts.lock) !== undefined
  );
}

/** Whether teamux records who is in the session. */
export const tracksPresence = (session: Session, subjectId: string | undefined): boolean =>
  isManaged(session, subjectId) || session.clients.some(({ readOnly }) => readOnly);

/** Tells each of the session's clients who else has joined or left. */
export function joinAndLeaveNotices(session: Session): StatusNotice[] {
  // On a person's own server, a session with an unconventional name has no record until its first
  // visitor comes. Its owner is taken to have been there alone.
  const ownerAlone =
    session.policy.memberServer && session.type === 'unknown'
      ? [session.policy.memberServer.account]
      : undefined;
  const before = presentBefore(session) ?? ownerAlone;
  if (!before) return [];
  const people = peopleIn(everyonePresent(session));
  const changes = [
    ...people
      .filter(({ user }) => !before.includes(user))
      .map(({ user, readOnly }) => ({ user, text: `${user} joined${readOnly ? ' (read-only)' : ''}` })),
    ...before
      .filter((name) => !people.some(({ user }) => user === name))
      .map((user) => ({ user, text: `${user} left` })),
  ];
  return session.clients.flatMap(({ pid, user }) => {
    const text = changes.flatMap((change) => (samePerson(change.user, user) ? [] : change.text)).join('; ');
    return text === '' ? [] : [{ pid, text, isAside: true }];
  });
}
