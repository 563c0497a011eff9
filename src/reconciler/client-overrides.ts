import * as v from 'valibot';
import { decodeOption } from '../inventory/facts.js';
import { accessOf, lockOn, type Client, type Session } from '../inventory/session.js';
import { hasViewerHook } from '../tmux/hooks.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import { readClientState, type AccessCache, type KeyboardMode } from '../tmux/switch-guard/client-state.js';

const ClientOverrides = v.object({
  person: v.string(),
  /** Sessions in which they asked only to watch, though they could type. */
  watching: v.array(v.string()),
  /** What `--force` or a yes let them do. It lapses when the reason that it overrode gives way to another, such as a lock. */
  passes: v.array(v.object({ id: v.string(), keys: v.picklist(['write', 'watch']), over: v.string() })),
});

/** What a client that teamux attached or moved carries with it, beside the rights of its person. */
export type ClientOverrides = v.InferOutput<typeof ClientOverrides>;

export const readOverrides = (stored: string | undefined): ClientOverrides | undefined =>
  decodeOption(ClientOverrides, stored);

export const noOverrides = (person: string): ClientOverrides => ({ person, watching: [], passes: [] });

/** Whether the whole server is this person's. Nothing there is closed to them, so the sentry leaves their clients alone. */
export const ownsServer = ({ policy }: Session, person: string): boolean =>
  policy.ownServer === true || policy.personal?.account === person;

/** The most that the client may do in a session. `isPresent` when it was let in there before. */
export function keysIn(
  session: Session,
  overrides: ClientOverrides,
  isPresent = false,
): 'write' | 'watch' | 'none' {
  if (ownsServer(session, overrides.person))
    return overrides.watching.some((id) => session.linkedIds.includes(id)) ? 'watch' : 'write';
  const { may, reason } = accessOf(session, overrides.person);
  // A read-only client could step into the server's other sessions, so a guest has a keyboard or no client at all.
  if (session.policy.personal && !may.manage) return may.type ? 'write' : 'none';
  const pass = overrides.passes.find(({ id, over }) => id === session.id && over === reason);
  if (may.type || pass?.keys === 'write')
    return overrides.watching.some((id) => session.linkedIds.includes(id)) ? 'watch' : 'write';
  return may.read || pass || (isPresent && may.stay) ? 'watch' : 'none';
}

/** The ticket without anything of its own about this session's family. */
export const byTheRules = (overrides: ClientOverrides, { linkedIds }: Session): ClientOverrides => ({
  ...overrides,
  watching: overrides.watching.filter((id) => !linkedIds.includes(id)),
  passes: overrides.passes.filter(({ id }) => !linkedIds.includes(id)),
});

/** The ticket of someone who has been let into a session to do just this. */
export function admittedTo(
  overrides: ClientOverrides,
  session: Session,
  keys: 'write' | 'watch',
): ClientOverrides {
  const { may, reason } = accessOf(session, overrides.person);
  const { person, watching, passes } = byTheRules(overrides, session);
  const needsPass = keys === 'write' ? !may.type : !may.read;
  return {
    person,
    watching:
      keys === 'watch' && (may.type || needsPass || ownsServer(session, person))
        ? [...watching, session.id]
        : watching,
    passes: needsPass ? [...passes, { id: session.id, keys, over: reason }] : passes,
  };
}

/** "Nobody has claimed it" is no reason to stop someone who is already at work there. */
export const atWorkIn = (overrides: ClientOverrides, session: Session): ClientOverrides =>
  accessOf(session, overrides.person).unclaimed ? admittedTo(overrides, session, 'write') : overrides;

/** The ids under which a client can be showing a session: its own, and its views'. */
export const screensOf = (session: Session): string[] => [session, ...session.ownViews].map(({ id }) => id);

const forEachScreen = (
  sessions: readonly Session[],
  keysOf: (session: Session) => KeyboardMode,
): Map<string, KeyboardMode> =>
  new Map(
    sessions.flatMap((session) => {
      const keys = keysOf(session);
      return screensOf(session).map((id) => [id, keys] as const);
    }),
  );

function roleOf(session: Session | undefined, person: string): AccessCache['role'] {
  if (session && ownsServer(session, person)) return 'owner';
  return session?.policy.personal ? 'guest' : 'member';
}

/** What the sentry looks up when this client moves. */
export const accessCacheFor = (sessions: readonly Session[], overrides: ClientOverrides): AccessCache => ({
  person: overrides.person,
  role: roleOf(sessions[0], overrides.person),
  bySession: forEachScreen(sessions, (session) => keysIn(session, overrides)),
});

/** For a client of plain tmux: whether each lock keeps its person from typing. */
export const lockCacheFor = (sessions: readonly Session[], person: string): AccessCache => ({
  person,
  role: 'plain',
  bySession: forEachScreen(sessions.filter(lockOn), (session) =>
    accessOf(session, person).barredBy ? 'watch' : 'own',
  ),
});

/** Nothing for a client that teamux neither attached nor moved, nor for a server's owner unless they asked to watch. */
export function overridesOf(
  client: Client,
  session: Session,
  metadata: ServerMetadata,
): ClientOverrides | undefined {
  const stored = readOverrides(readClientState(metadata.variables, client.name, client.pid).record);
  if (ownsServer(session, stored?.person ?? client.user)) return stored?.watching.length ? stored : undefined;
  if (stored || (client.person === undefined && !hasViewerHook(metadata.hooks, client.pid))) return stored;
  // An earlier release attached it, and wrote no ticket.
  const overrides = noOverrides(client.user);
  if (!client.readOnly) return atWorkIn(overrides, session);
  return accessOf(session, client.user).may.type ? admittedTo(overrides, session, 'watch') : overrides;
}
