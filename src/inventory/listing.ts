import { isAttachable, type Access } from '../access/levels.js';
import type { Config } from '../config/config.js';
import type { ParsedName } from '../naming/names.js';
import type { Inventory } from './inventory.js';
import { activeWarning, killTime } from './reap-protection.js';
import { describeJobs, jobInspector } from './running-jobs.js';
import { hasBell, lockOn, partnersOf, watchersOf, type BriefSession } from './session.js';

/** One session in `tls --json`. */
export interface ListedSession {
  name: string;
  type: ParsedName['type'];
  owner: string | null;
  keep: boolean;
  /** `recording` is there only for someone who runs `teamux record`. */
  attached: { user: string; readOnly: boolean; idleSeconds: number; recording?: true | undefined }[];
  idleSeconds: number;
  humanIdleSeconds: number;
  state: 'active' | 'idle' | 'abandoned';
  running: string[];
  /** What a kill would end. */
  atStake: string[];
  purpose: string;
  access: Access;
  reason: string;
  mine: boolean;
  partners: string[];
  open: boolean;
  lock: { by: string; reason: string } | null;
  knocks: { user: string; message: string }[];
  /** A window has rung its bell, and nobody has looked at it. Always false for a session that the viewer may not watch. */
  bell: boolean;
  /** Null unless the reaper has warned the owner. */
  killInSeconds: number | null;
  private: boolean;
  /** The account that its panes run as. */
  runsAs: string;
  /** Only with `--host` or `--all-hosts`. */
  host?: string | undefined;
  /** Only with `--all-users`: whose server it is on. */
  user?: string | undefined;
}

export const LOCAL_HOST = 'local';

export interface Listing {
  version: 1;
  viewer: string;
  total: number;
  attachable: number;
  sessions: ListedSession[];
}

function attachedTo({ clients, watchers }: BriefSession, now: number): ListedSession['attached'] {
  if (clients.length + watchers.length === 0) return [];
  return [
    ...clients.map(({ user, readOnly, lastInput }) => ({
      user,
      readOnly,
      idleSeconds: Math.max(0, now - lastInput),
    })),
    ...watchersOf({ watchers }).map((watcher) => ({ ...watcher, idleSeconds: 0 })),
  ];
}

const NOTHING = { running: [], jobs: [] };

export function toListedSession(
  session: BriefSession,
  { reap }: Config,
  now: number,
  inspect = jobInspector(),
): ListedSession {
  const { facts, panes } = session;
  const { running, jobs } = panes?.length ? inspect({ panes }) : NOTHING;
  const lock = lockOn(session);
  return {
    name: session.name,
    type: session.type,
    owner: session.owner,
    keep: session.keep,
    attached: attachedTo(session, now),
    idleSeconds: session.idleSeconds,
    humanIdleSeconds: session.humanIdleSeconds,
    state: session.state,
    running: [...running],
    atStake: jobs.length > 0 ? describeJobs(jobs, session.may.read ? 'traits' : 'name') : [],
    purpose: session.purpose,
    access: session.access,
    reason: session.reason,
    mine: session.mine,
    partners: partnersOf(session),
    open: facts.open ?? false,
    lock: lock ? { by: lock.by, reason: lock.reason } : null,
    knocks: facts.knocks?.map(({ user, message }) => ({ user, message })) ?? [],
    bell: session.may.read && hasBell(session),
    killInSeconds: activeWarning(session, reap) ? Math.max(0, killTime(session, reap, now) - now) : null,
    private: session.isPrivate,
    runsAs: session.server.runsAs,
  };
}

export function listingOf(viewer: string, sessions: ListedSession[]): Listing {
  const attachable = sessions.filter((session) => isAttachable(session.access)).length;
  return { version: 1, viewer, total: sessions.length, attachable, sessions };
}

export function listInventory(inventory: Inventory<BriefSession>, config: Config): Listing {
  const inspect = jobInspector();
  return listingOf(
    inventory.viewer,
    inventory.sessions.map((session) => toListedSession(session, config, inventory.now, inspect)),
  );
}

export interface ListingFilter {
  mine?: boolean | undefined;
  attachable?: boolean | undefined;
  types?: readonly string[] | undefined;
}

export function fitsFilter(session: ListedSession, { mine, attachable, types }: ListingFilter): boolean {
  return (
    (!mine || session.mine) &&
    (!attachable || isAttachable(session.access)) &&
    (types?.includes(session.type) ?? true)
  );
}

export function filterListing({ viewer, sessions }: Listing, filter: ListingFilter): Listing {
  return listingOf(
    viewer,
    sessions.filter((session) => fitsFilter(session, filter)),
  );
}

type Named = Pick<ListedSession, 'name' | 'runsAs' | 'host' | 'private'>;

/** What to type for each session: its name, or OWNER/NAME where another account has one of that name too. */
export function namesToType(sessions: readonly Named[]): (session: Named) => string {
  const accounts = new Map<string, string>();
  const shared = new Set<string>();
  const keyOf = ({ host, name }: Named): string => (host === undefined ? name : `${host}:${name}`);
  for (const session of sessions) {
    if (session.private) continue;
    if ((accounts.get(keyOf(session)) ?? session.runsAs) !== session.runsAs) shared.add(keyOf(session));
    accounts.set(keyOf(session), session.runsAs);
  }
  return (session) => (shared.has(keyOf(session)) ? `${session.runsAs}/${session.name}` : session.name);
}
