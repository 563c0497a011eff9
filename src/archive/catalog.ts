import { decideAccess, type AccessDecision } from '../access/decide.js';
import { badInput, notFound, refusal } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { didYouMean } from '../base/suggest.js';
import { listOf } from '../base/text.js';
import type { Inventory } from '../inventory/inventory.js';
import { subjectAmong } from '../inventory/linked-sessions.js';
import type { BriefSession } from '../inventory/session.js';
import { parseName, samePerson, withoutKeep } from '../naming/names.js';
import { focusedOn, serversOf, socketOf, type Context, type Server } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { personalAccount, policyFor } from '../servers/policy.js';
import { fromEach } from '../servers/team-job.js';
import { sameSocket } from '../tmux/address.js';
import { currentInstance } from './places.js';
import type { Stored } from './recovery.js';
import { asCopy, findDamage, storedOn } from './stored.js';

const newestFirst = (a: Stored, b: Stored): number => b.bundle.id.localeCompare(a.bundle.id);

/** Servers that have no `state_dir` share one folder of archives, so each goes back to the one that it names. */
async function archivedOn(context: Context, servers: readonly Server[]): Promise<Stored[]> {
  const users = servers.filter(({ stateDir }) => stateDir === context.server.stateDir);
  if (users[0] !== context.server) return [];
  return (await storedOn(context, { what: 'archives' })).map((stored) => {
    const { bundle, snapshot } = stored;
    const server = users.find((one) =>
      bundle.socket === undefined
        ? one.isPrivate === (snapshot.facts.visibility !== undefined)
        : sameSocket(socketOf(one), bundle.socket),
    );
    return server ? { ...stored, server } : { ...stored, run: undefined };
  });
}

function waitingOn(context: Context, { readings }: Inventory<BriefSession>): Promise<Stored[]> {
  const view = readings.find(({ server }) => server === context.server);
  // Of a server that didn't answer, nothing is known to be lost.
  return view && view.warning === undefined
    ? storedOn(context, { what: 'waiting', run: currentInstance(view) })
    : Promise.resolve([]);
}

/** The saved sessions that wait to be recovered. */
export const listWaiting = (context: Context, inventory: Inventory<BriefSession>): Promise<Stored[]> =>
  fromEach(context, serversOf(context), (one) => waitingOn(one, inventory));

async function archivesAnd(
  context: Context,
  saves: (context: Context) => Promise<Stored[]>,
): Promise<Stored[]> {
  const servers = serversOf(context);
  const all = await fromEach(context, servers, async (one) => [
    ...(await archivedOn(one, servers)),
    ...(await saves(one)),
  ]);
  return all.sort(newestFirst);
}

/** Every archive, and the saved sessions that wait to be recovered. */
export const listStored = (context: Context, inventory: Inventory<BriefSession>): Promise<Stored[]> =>
  archivesAnd(context, (one) => waitingOn(one, inventory));

/** Every archive and every save, newest first. */
export const everyCopy = (context: Context): Promise<Stored[]> =>
  archivesAnd(context, (one) => storedOn(one, { what: 'saves' }));

/** A purpose finds the viewer's own, or else the team's. */
function copiesCalled(
  all: readonly Stored[],
  { viewer, people }: Inventory<BriefSession>,
  name: string,
): Stored[] {
  const copies = all.filter(({ snapshot }) => snapshot.name === name || withoutKeep(snapshot.name) === name);
  if (copies.length > 0) return copies;
  const ownedBy = (person: string): Stored[] =>
    all.filter(({ snapshot }) => {
      const { purpose, owner } = parseName(snapshot.name, { recorded: snapshot.facts.owner, people });
      return purpose === name && samePerson(owner, person);
    });
  const meant = [ownedBy(viewer), ownedBy('team')].find((owned) => owned.length > 0);
  const names = unique(meant?.map(({ snapshot }) => withoutKeep(snapshot.name)) ?? []);
  if (names.length > 1)
    throw badInput(`Several sessions were for ${name}. Say which: ${listOf(names, 'or')}.`);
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
): Promise<Stored[]> => copiesCalled(await everyCopy(context), inventory, name);

/** The same, with those that were stored while it had another name. */
export async function copiesByAnyName(
  context: Context,
  inventory: Inventory<BriefSession>,
  name: string,
): Promise<Stored[]> {
  const sessionOf = ({ server, bundle, snapshot }: Stored): string =>
    `${socketOf(server)} ${bundle.run ?? bundle.id} ${snapshot.id}`;
  const all = await everyCopy(context);
  const sessions = new Set(copiesCalled(all, inventory, name).map(sessionOf));
  return all.filter((stored) => sessions.has(sessionOf(stored)));
}

const damageIn = (context: Context, stored: Stored): Promise<string[]> =>
  findDamage(focusedOn(context, stored.server), asCopy(stored));

/** The first copy that is whole, or failing that the first. */
async function firstWhole(context: Context, copies: readonly Stored[]): Promise<Stored> {
  const [first, ...older] = copies as [Stored, ...Stored[]];
  const [damaged] = await damageIn(context, first);
  if (damaged === undefined) return first;
  let whole: Stored | undefined;
  for (const copy of older) if (!whole && (await damageIn(context, copy)).length === 0) whole = copy;
  context.ui.warn(
    `${damaged} is damaged, so ${whole ? `the copy before it (${whole.bundle.id}) is used` : 'some history is missing'}.`,
  );
  return whole ?? first;
}

/** A saved session as it is, or from an earlier save of the same run when its files are damaged. */
export async function wholeSaveOf(context: Context, stored: Stored): Promise<Stored> {
  const { server, snapshot, run } = stored;
  if (run === undefined || (await damageIn(context, stored)).length === 0) return stored;
  const saves = await storedOn(focusedOn(context, server), { what: 'saves', run });
  return firstWhole(
    context,
    saves.filter((other) => other.snapshot.id === snapshot.id),
  );
}

export async function findStored(
  context: Context,
  inventory: Inventory<BriefSession>,
  name: string,
  id: string | undefined,
): Promise<Stored> {
  const copies = (await copiesOf(context, inventory, name)).filter(
    ({ bundle }) => id === undefined || bundle.id === id,
  );
  if (copies.length === 0)
    throw notFound(`${name} has no copy with the id "${id ?? ''}". Run teamux archives ${name} to see them.`);
  return firstWhole(
    context,
    copies.toSorted((a, b) => Number(a.bundle.partial ?? 0) - Number(b.bundle.partial ?? 0)),
  );
}

export function ownerOfStored({ snapshot }: Stored, inventory: Inventory<BriefSession>): string | null {
  return parseName(snapshot.name, { recorded: snapshot.facts.owner, people: inventory.people }).owner;
}

/** The viewer's rights in a stored session, as they were in the live one. */
export function accessToStored(
  { config }: Context,
  { viewer, people }: Inventory<BriefSession>,
  { snapshot, server }: Stored,
): AccessDecision {
  const [first = { ...snapshot, group: '' }, ...others] = snapshot.family ?? [];
  return decideAccess(
    subjectAmong([first, ...others], people, personalAccount(config, server)),
    viewer,
    policyFor(config, server),
  );
}

/** A stored session may be read, or restored under another name, by those who could have watched it. */
export async function requireReader(
  context: Context,
  inventory: Inventory<BriefSession>,
  stored: Stored,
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
