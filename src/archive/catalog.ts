import { badInput, notFound, refusal } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { didYouMean } from '../base/suggest.js';
import { listOf } from '../base/text.js';
import { decideAccess, type Answer } from '../convention/access.js';
import { parseName, samePerson, withoutKeep } from '../convention/names.js';
import { serversOf, socketOf, type Context, type Server } from '../inventory/context.js';
import type { Inventory } from '../inventory/inventory.js';
import { record } from '../inventory/log.js';
import { policyFor } from '../inventory/policy.js';
import { subjectAmong } from '../inventory/relatives.js';
import type { BriefSession } from '../inventory/session.js';
import { personalAccount } from '../inventory/visibility.js';
import { sameSocket } from '../tmux/address.js';
import { damagedFiles, readBundles } from './bundle.js';
import { archivesDir, runDir, runsOf } from './places.js';
import { recoverable, type Stored } from './recovery.js';

const newestFirst = (a: Stored, b: Stored): number => b.bundle.id.localeCompare(a.bundle.id);

function savedIn(server: Server, run: string, warn: (text: string) => void): Stored[] {
  return [...readBundles(runDir(server, run), warn)].flatMap((bundle) =>
    bundle.sessions.map((snapshot): Stored => ({ server, bundle, snapshot, kind: 'save', run })),
  );
}

/** Servers that have no `state_dir` share one folder of archives, so each goes back to the one that it names. */
function archived(context: Context): Stored[] {
  const servers = serversOf(context);
  return unique(servers.map(archivesDir)).flatMap((folder) =>
    [...readBundles(folder, (text) => context.ui.warn(text))].flatMap((bundle) =>
      bundle.sessions.flatMap((snapshot): Stored[] => {
        const users = servers.filter((server) => archivesDir(server) === folder);
        const isIts = (server: Server): boolean =>
          bundle.socket === undefined
            ? server.isPrivate === (snapshot.facts.visibility !== undefined)
            : sameSocket(socketOf(server), bundle.socket);
        const server = users.find(isIts) ?? users[0];
        return server
          ? [{ server, bundle, snapshot, kind: 'archive', run: isIts(server) ? bundle.run : undefined }]
          : [];
      }),
    ),
  );
}

/** Every archive, and the saved sessions that wait to be recovered. */
export function listStored(context: Context, inventory: Inventory<BriefSession>): Stored[] {
  const waiting = inventory.views.flatMap((view) => recoverable(view, (text) => context.ui.warn(text)));
  return [...archived(context), ...waiting].sort(newestFirst);
}

/** Every archive and save of one session, newest first. A purpose finds the viewer's own, or else the team's. */
export function copiesOf(
  context: Context,
  { viewer, people }: Inventory<BriefSession>,
  name: string,
): Stored[] {
  const saved = serversOf(context).flatMap((server) =>
    runsOf(server).flatMap((run) => savedIn(server, run, (text) => context.ui.warn(text))),
  );
  const all = [...archived(context), ...saved].sort(newestFirst);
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

/** The first copy that is whole, or failing that the first. */
function firstWhole({ ui }: Context, copies: readonly Stored[]): Stored {
  const [first] = copies as [Stored];
  const whole = copies.find(({ bundle, snapshot }) => damagedFiles(bundle, snapshot).length === 0);
  const [damaged] = damagedFiles(first.bundle, first.snapshot);
  if (damaged !== undefined)
    ui.warn(
      `${damaged} is damaged, so ${whole ? `the copy before it (${whole.bundle.id}) is used` : 'some history is missing'}.`,
    );
  return whole ?? first;
}

/** A saved session as it is, or from an earlier save of the same run when its files are damaged. */
export function wholeSaveOf(context: Context, stored: Stored): Stored {
  const { server, bundle, snapshot, run } = stored;
  if (run === undefined || damagedFiles(bundle, snapshot).length === 0) return stored;
  const saves = savedIn(server, run, () => undefined);
  return firstWhole(
    context,
    saves.filter((other) => other.snapshot.id === snapshot.id),
  );
}

export function findStored(
  context: Context,
  inventory: Inventory<BriefSession>,
  name: string,
  id: string | undefined,
): Stored {
  const copies = copiesOf(context, inventory, name).filter(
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
): Answer {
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
    record(context, stored.server, {
      event: 'forced',
      user: inventory.viewer,
      session: name,
      detail: 'read its archive',
    });
  else if (unclaimed)
    await context.ui.confirm(`Nobody had claimed ${name}, so it may be someone's private work. Go ahead?`);
  else throw refusal(`You may not read ${name}: ${reason}. To override, add --force.`);
}
