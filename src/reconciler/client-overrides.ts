// What one client may do in each session: its person's access, changed by the overrides that this
// client carries, such as having come with `tar` or with `--force`.
import * as v from 'valibot';
import { decodeOption } from '../inventory/fact-options.js';
import { accessOf, lockOn, type Client, type Session } from '../inventory/session.js';
import { hasViewerHook } from '../tmux/hooks.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import { readClientState, type AccessCache, type KeyboardMode } from '../tmux/switch-guard/client-state.js';

const ClientOverrides = v.object({
  person: v.string(),
  /** The sessions in which they asked only to watch, though they could type. */
  watching: v.array(v.string()),
  /**
   * What `--force`, or a yes to a question, lets them do (`keys`) in a session (`id`). `over` is
   * the reason for the refusal that was overridden. The pass ends when that reason changes, as it
   * does when someone locks the session.
   */
  passes: v.array(v.object({ id: v.string(), keys: v.picklist(['write', 'watch']), over: v.string() })),
});

/** Every client that teamux attached or moved has these, stored in the server. */
export type ClientOverrides = v.InferOutput<typeof ClientOverrides>;

/** The most that a client may do in a session. */
export type Allowed = 'write' | 'watch' | 'none';

export const readOverrides = (stored: string | undefined): ClientOverrides | undefined =>
  decodeOption(ClientOverrides, stored);

export const noOverrides = (person: string): ClientOverrides => ({ person, watching: [], passes: [] });

/** Whether the whole server is this person's. Nothing there is closed to them. */
export const ownsServer = ({ policy }: Session, person: string): boolean =>
  policy.ownServer === true || policy.memberServer?.account === person;

/** `wasAdmitted` says that the client is there already, which may let it go on watching. */
export function allowedIn(session: Session, overrides: ClientOverrides, wasAdmitted = false): Allowed {
  const choseToWatch = overrides.watching.some((id) => session.linkedIds.includes(id));
  if (ownsServer(session, overrides.person)) return choseToWatch ? 'watch' : 'write';
  const { may, reason } = accessOf(session, overrides.person);
  // A read-only client could still switch to the server's other sessions. So a guest on a person's
  // own server either types or has no client at all.
  if (session.policy.memberServer && !may.manage) return may.type ? 'write' : 'none';
  const pass = overrides.passes.find(({ id, over }) => id === session.id && over === reason);
  if (may.type || pass?.keys === 'write') return choseToWatch ? 'watch' : 'write';
  return may.read || pass || (wasAdmitted && may.stay) ? 'watch' : 'none';
}

/** Drops the overrides for a session and those linked with it, so only the rules apply there. */
export const withoutOverridesFor = (overrides: ClientOverrides, { linkedIds }: Session): ClientOverrides => ({
  ...overrides,
  watching: overrides.watching.filter((id) => !linkedIds.includes(id)),
  passes: overrides.passes.filter(({ id }) => !linkedIds.includes(id)),
});

/** Changes the overrides so that the client may do exactly `mode` in the session. */
export function admittedTo(
  overrides: ClientOverrides,
  session: Session,
  mode: 'write' | 'watch',
): ClientOverrides {
  const { may, reason } = accessOf(session, overrides.person);
  const { person, watching, passes } = withoutOverridesFor(overrides, session);
  const needsPass = mode === 'write' ? !may.type : !may.read;
  const staysReadOnly = mode === 'watch' && (may.type || needsPass || ownsServer(session, person));
  return {
    person,
    watching: staysReadOnly ? [...watching, session.id] : watching,
    passes: needsPass ? [...passes, { id: session.id, keys: mode, over: reason }] : passes,
  };
}

/** For a client that is typing in the session: if nobody has claimed it, a pass lets them go on. */
export const withPassIfUnclaimed = (overrides: ClientOverrides, session: Session): ClientOverrides =>
  accessOf(session, overrides.person).unclaimed ? admittedTo(overrides, session, 'write') : overrides;

/** The ids that a client in this session can be attached to: the session's and its own views'. */
export const attachableIds = (session: Session): string[] =>
  [session, ...session.ownViews].map(({ id }) => id);

const modesById = (
  sessions: readonly Session[],
  modeIn: (session: Session) => KeyboardMode,
): Map<string, KeyboardMode> =>
  new Map(
    sessions.flatMap((session) => {
      const mode = modeIn(session);
      return attachableIds(session).map((id) => [id, mode] as const);
    }),
  );

function roleOf(session: Session | undefined, person: string): AccessCache['role'] {
  if (session && ownsServer(session, person)) return 'owner';
  return session?.policy.memberServer ? 'guest' : 'member';
}

/** What the switch guard looks up when this client moves. */
export const accessCacheFor = (sessions: readonly Session[], overrides: ClientOverrides): AccessCache => ({
  person: overrides.person,
  role: roleOf(sessions[0], overrides.person),
  bySession: modesById(sessions, (session) => allowedIn(session, overrides)),
});

/** The same for a client of plain tmux: whether each lock keeps its person from typing. */
export const lockCacheFor = (sessions: readonly Session[], person: string): AccessCache => ({
  person,
  role: 'plain',
  bySession: modesById(sessions.filter(lockOn), (session) =>
    accessOf(session, person).lockedOutBy ? 'watch' : 'unmanaged',
  ),
});

/**
 * A client's overrides, if the rules decide its keyboard. They don't for a client that teamux
 * neither attached nor moved, nor for the server's owner unless they asked to watch somewhere.
 */
export function overridesOf(
  client: Client,
  session: Session,
  metadata: ServerMetadata,
): ClientOverrides | undefined {
  const stored = readOverrides(readClientState(metadata.variables, client.name, client.pid).encodedOverrides);
  if (ownsServer(session, stored?.person ?? client.user)) return stored?.watching.length ? stored : undefined;
  if (stored) return stored;
  if (client.person === undefined && !hasViewerHook(metadata.hooks, client.pid)) return undefined;
  // An earlier release attached it and stored no overrides, so they are inferred from what it does.
  const overrides = noOverrides(client.user);
  if (!client.readOnly) return withPassIfUnclaimed(overrides, session);
  return accessOf(session, client.user).may.type ? admittedTo(overrides, session, 'watch') : overrides;
}
