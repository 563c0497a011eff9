// Finds archived and saved sessions across the servers in view, and decides who may read them.
import { decideAccess, type AccessDecision } from '../access/decide.js';
import { badInput, notFound, refusal } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { didYouMean } from '../base/suggest.js';
import { listOf } from '../base/text.js';
import type { Inventory } from '../inventory/inventory.js';
import { subjectAmong } from '../inventory/linked-sessions.js';
import type { BriefSession } from '../inventory/session.js';
import { parseName, samePerson, withoutKeep } from '../naming/names.js';
import { onlyServer, serversOf, socketOf, type Context, type Server } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { memberServerAccount, policyFor } from '../servers/policy.js';
import { listFromEach } from '../servers/team-job.js';
import { sameSocket } from '../tmux/address.js';
import { currentInstanceName } from './paths.js';
import { findDamage, storedOn } from './stored-session-jobs.js';
import { toMessage, type StoredSession } from './stored-session.js';

const newestFirst = (a: StoredSession, b: StoredSession): number => b.folder.id.localeCompare(a.folder.id);

/**
 * The archives in the folder of `context.server`. Servers without a `state_dir` share one folder,
 * so only the first of them lists it, and each archive is assigned to the server that it came from.
 */
async function archivedOn(context: Context, servers: readonly Server[]): Promise<StoredSession[]> {
  const sharingFolder = servers.filter(({ stateDir }) => stateDir === context.server.stateDir);
  if (sharingFolder[0] !== context.server) return [];
  return (await storedOn(context, { what: 'archives' })).map((stored) => {
    const { folder, snapshot } = stored;
    // An older archive names no socket, but only sessions on a person's own server have
    // `visibility`.
    const server = sharingFolder.find((one) =>
      folder.socket === undefined
        ? one.isViewersOwn === (snapshot.facts.visibility !== undefined)
        : sameSocket(socketOf(one), folder.socket),
    );
    return server ? { ...stored, server } : { ...stored, instanceName: undefined };
  });
}

function lostOn(context: Context, { readings }: Inventory<BriefSession>): Promise<StoredSession[]> {
  const reading = readings.find(({ server }) => server === context.server);
  // If a server didn't answer, its sessions may still be running, so none counts as lost.
  return reading && reading.warning === undefined
    ? storedOn(context, { what: 'waiting', run: currentInstanceName(reading) })
    : Promise.resolve([]);
}

/** The sessions that were lost with their server. */
export const listLost = (context: Context, inventory: Inventory<BriefSession>): Promise<StoredSession[]> =>
  listFromEach(context, serversOf(context), (one) => lostOn(one, inventory));

async function archivesAndSaves(
  context: Context,
  saves: (context: Context) => Promise<StoredSession[]>,
): Promise<StoredSession[]> {
  const servers = serversOf(context);
  const all = await listFromEach(context, servers, async (one) => [
    ...(await archivedOn(one, servers)),
    ...(await saves(one)),
  ]);
  return all.sort(newestFirst);
}

/** Every archive and every lost session, newest first. */
export const listStored = (context: Context, inventory: Inventory<BriefSession>): Promise<StoredSession[]> =>
  archivesAndSaves(context, (one) => lostOn(one, inventory));

/** Every archive and every save, newest first. */
export const everyCopy = (context: Context): Promise<StoredSession[]> =>
  archivesAndSaves(context, (one) => storedOn(one, { what: 'saves' }));

/**
 * The copies with this name. Failing that, the name is taken as the purpose of one of the viewer's
 * sessions, or else of one of the team's.
 */
function copiesNamed(
  all: readonly StoredSession[],
  { viewer, people }: Inventory<BriefSession>,
  name: string,
): StoredSession[] {
  const copies = all.filter(({ snapshot }) => snapshot.name === name || withoutKeep(snapshot.name) === name);
  if (copies.length > 0) return copies;
  const ownedBy = (person: string): StoredSession[] =>
    all.filter(({ snapshot }) => {
      const { purpose, owner } = parseName(snapshot.name, { recorded: snapshot.facts.owner, people });
      return purpose === name && samePerson(owner, person);
    });
  const meant = [ownedBy(viewer), ownedBy('team')].find((owned) => owned.length > 0);
  const names = unique(meant?.map(({ snapshot }) => withoutKeep(snapshot.name)) ?? []);
  if (names.length > 1)
    throw badInput(`Several sessions had the purpose "${name}". Say which: ${listOf(names, 'or')}.`);
  if (meant) return meant;
  const hint = didYouMean(name, unique(all.map(({ snapshot }) => snapshot.name)));
  throw notFound(
    `Nothing named "${name}" is archived or saved.${hint || ' Run teamux archives to see what is.'}`,
  );
}

/** Every archive and save of one session, newest first. */
export const copiesOf = async (
  context: Context,
  inventory: Inventory<BriefSession>,
  name: string,
): Promise<StoredSession[]> => copiesNamed(await everyCopy(context), inventory, name);

/** Like `copiesOf`, but also the copies that were stored while the session had another name. */
export async function copiesByAnyName(
  context: Context,
  inventory: Inventory<BriefSession>,
  name: string,
): Promise<StoredSession[]> {
  const sessionKey = ({ server, folder, snapshot }: StoredSession): string =>
    `${socketOf(server)} ${folder.run ?? folder.id} ${snapshot.id}`;
  const all = await everyCopy(context);
  const sessions = new Set(copiesNamed(all, inventory, name).map(sessionKey));
  return all.filter((stored) => sessions.has(sessionKey(stored)));
}

const damageIn = (context: Context, stored: StoredSession): Promise<string[]> =>
  findDamage(onlyServer(context, stored.server), toMessage(stored));

/** The first copy whose files are undamaged, or the first of all if every copy is damaged. */
async function firstUndamaged(context: Context, copies: readonly StoredSession[]): Promise<StoredSession> {
  const [first, ...older] = copies as [StoredSession, ...StoredSession[]];
  const [damaged] = await damageIn(context, first);
  if (damaged === undefined) return first;
  let undamaged: StoredSession | undefined;
  for (const copy of older) if (!undamaged && (await damageIn(context, copy)).length === 0) undamaged = copy;
  context.ui.warn(
    `${damaged} is damaged, so ${undamaged ? `the copy before it (${undamaged.folder.id}) is used` : 'some history is missing'}.`,
  );
  return undamaged ?? first;
}

/**
 * The saved session itself, or if its files are damaged, a copy from an earlier save of the same
 * instance.
 */
export async function undamagedSaveOf(context: Context, stored: StoredSession): Promise<StoredSession> {
  const { server, snapshot, instanceName } = stored;
  if (instanceName === undefined || (await damageIn(context, stored)).length === 0) return stored;
  const saves = await storedOn(onlyServer(context, server), { what: 'saves', run: instanceName });
  return firstUndamaged(
    context,
    saves.filter((other) => other.snapshot.id === snapshot.id),
  );
}

/**
 * The copy to restore or read: the one with this id, or else the newest that is neither partial nor
 * damaged.
 */
export async function findStored(
  context: Context,
  inventory: Inventory<BriefSession>,
  name: string,
  id: string | undefined,
): Promise<StoredSession> {
  const copies = (await copiesOf(context, inventory, name)).filter(
    ({ folder }) => id === undefined || folder.id === id,
  );
  if (copies.length === 0)
    throw notFound(`${name} has no copy with the id "${id ?? ''}". Run teamux archives ${name} to see them.`);
  return firstUndamaged(
    context,
    copies.toSorted((a, b) => Number(a.folder.partial ?? 0) - Number(b.folder.partial ?? 0)),
  );
}

export function ownerOfStored(
  { snapshot }: StoredSession,
  inventory: Inventory<BriefSession>,
): string | null {
  return parseName(snapshot.name, { recorded: snapshot.facts.owner, people: inventory.people }).owner;
}

/** What the viewer may do with a stored session, by the same rules as for a running one. */
export function accessToStored(
  { config }: Context,
  { viewer, people }: Inventory<BriefSession>,
  { snapshot, server }: StoredSession,
): AccessDecision {
  const [first = { ...snapshot, group: '' }, ...others] = snapshot.family ?? [];
  return decideAccess(
    subjectAmong([first, ...others], people, memberServerAccount(config, server)),
    viewer,
    policyFor(config, server),
  );
}

/** Those who could have watched a session may read its copy, or restore it under another name. */
export async function requireReader(
  context: Context,
  inventory: Inventory<BriefSession>,
  stored: StoredSession,
  { force }: { force?: boolean | undefined },
): Promise<void> {
  const { name } = stored.snapshot;
  const { may, unclaimed, reason } = accessToStored(context, inventory, stored);
  if (may.read) return;
  if (force)
    logEvent(context, stored.server, {
      event: 'forced',
      user: inventory.viewer,
      session: name,
      detail: 'read its archive',
    });
  else if (unclaimed)
    await context.ui.confirm(`Nobody had claimed ${name}, so it may be someone's private work. Go ahead?`);
  else throw refusal(`You may not read ${name}: ${reason}. To override, add --force.`);
}
