import { accessToStored, listStored, wholeSaveOf } from '../archive/catalog.js';
import type { Stored } from '../archive/recovery.js';
import { formatTime } from '../base/durations.js';
import { attempt, failure, notFound } from '../base/errors.js';
import { saysYes } from '../base/ui.js';
import { inventoryAbout, inventoryOfOne, qualifiedName, targetIn, type Target } from '../inventory/find.js';
import type { Inventory } from '../inventory/inventory.js';
import type { SessionWithPanes } from '../inventory/session.js';
import { parseName, withoutKeep } from '../naming/names.js';
import { isMissedBy } from '../notices/absence.js';
import { commandFor } from '../notices/commands.js';
import { statusesIn } from '../notices/status.js';
import type { Context } from '../servers/context.js';
import { loginName } from '../system/accounts.js';
import { bringBack } from './bring-back.js';

// From a name that someone typed to a session. One of their own that has ended comes before anyone else's that runs.

interface Search {
  /** A colleague's purpose will do, since the command only looks or asks. */
  orAnyones?: boolean;
}

/** The viewer's own archives and lost sessions that go by this name, newest first. */
export function ownStoredCalled(
  context: Context,
  inventory: Inventory,
  all: readonly Stored[],
  name: string,
): Stored[] {
  const plain = withoutKeep(name.replace(`${inventory.viewer}/`, ''));
  return all.filter((stored) => {
    const { snapshot } = stored;
    const { owner, purpose } = parseName(snapshot.name, {
      recorded: snapshot.facts.owner,
      people: inventory.people,
    });
    // The maker of a team's session answers for it, but its purpose is everyone's.
    const isCalledSo = withoutKeep(snapshot.name) === plain || (purpose === name && owner !== 'team');
    return isCalledSo && accessToStored(context, inventory, stored).may.manage;
  });
}

/** Whether a name can mean nothing but this running session. */
const isPlainlyMeant = ({ context, session }: Target, name: string): boolean =>
  session.mine ||
  name === qualifiedName(session) ||
  (withoutKeep(name) === withoutKeep(session.name) &&
    (session.type !== 'unknown' || !context.config.ownAccounts));

const whatBecameOf = ({ snapshot, bundle, kind }: Stored): string =>
  `${snapshot.name} ${kind === 'save' ? 'was lost with its server, and last saved' : 'was archived'} at ${formatTime(new Date(bundle.savedAt))}.`;

/** The session, or else what is stored under the name, with the error to give for that. */
async function lookUp(
  context: Context,
  inventory: Inventory<SessionWithPanes>,
  name: string | undefined,
  { orAnyones }: Search,
): Promise<Target | { stored: Stored; error: Error }> {
  const find = (): Target => targetIn(context, inventory, name, orAnyones);
  const live = attempt(find);
  if (name === undefined || (live && isPlainlyMeant(live, name))) return find();
  const all = (await listStored(context, inventory)).filter(
    ({ bundle, isDismissed }) => !bundle.partial && !(live && isDismissed),
  );
  const stored =
    ownStoredCalled(context, inventory, all, name)[0] ??
    all.find(({ snapshot }) => !live && withoutKeep(snapshot.name) === name);
  if (!stored && !live && loginName() === context.config.account && context.config.ownAccounts)
    context.ui.warn("Your own archives and private sessions can't be seen from this shell.");
  if (!stored) return find();
  const restore = commandFor(context, stored.server, 'restore', stored.snapshot.name);
  const other = live && (live.session.type === 'unknown' ? qualifiedName(live.session) : live.session.name);
  const instead = other && `\nFor ${other}, give that name. To make "${name}" mean it: ${restore} --dismiss`;
  return { stored, error: notFound(`${whatBecameOf(stored)} To bring it back: ${restore}${instead ?? ''}`) };
}

export async function targetNamed(
  context: Context,
  inventory: Inventory<SessionWithPanes>,
  name: string | undefined,
  search: Search = {},
): Promise<Target> {
  const found = await lookUp(context, inventory, name, search);
  if ('error' in found) throw found.error;
  return found;
}

export const findTarget = async (
  context: Context,
  name: string | undefined,
  search?: Search,
): Promise<Target> => targetNamed(context, await inventoryAbout(context, name), name, search);

/** A script's `--yes` was written for other questions. */
const wantsBack = async ({ ui }: Context, stored: Stored, question: string): Promise<boolean> =>
  ui.interactive && !ui.assumesYes && saysYes(ui, `${whatBecameOf(stored)} ${question}`);

async function restore(context: Context, stored: Stored): Promise<Target> {
  const target = await bringBack(
    context,
    stored.kind === 'save' ? await wholeSaveOf(context, stored) : stored,
  );
  if (!target) throw failure(`${stored.snapshot.name} has already ended, because its programs exited.`);
  return target;
}

/** For a command that goes into the session: at a terminal, one that has ended is offered back. */
export async function findOrRestore(context: Context, name: string, search: Search = {}): Promise<Target> {
  const found = await lookUp(context, await inventoryOfOne(context, name), name, search);
  if (!('error' in found)) return found;
  if (!(await wantsBack(context, found.stored, 'Restore it?'))) throw found.error;
  return restore(context, found.stored);
}

/** Before a session is made: offers the one of its name that was lost or reaped, and returns it if they take it. */
export async function restoreInstead(
  context: Context,
  inventory: Inventory,
  name: string,
): Promise<Target | undefined> {
  const isNamesake = (other: string): boolean => withoutKeep(other) === withoutKeep(name);
  const isAwaited = (await statusesIn(context, inventory)).some(
    ({ lostNames, missed }) =>
      lostNames.some(isNamesake) ||
      missed.some((one) => isMissedBy(one, inventory.viewer) && isNamesake(one.name)),
  );
  const stored =
    isAwaited && (await listStored(context, inventory)).find(({ snapshot }) => isNamesake(snapshot.name));
  if (!stored) return undefined;
  if (await wantsBack(context, stored, 'Restore it, instead of making a new one?'))
    return restore(context, stored);
  context.ui.warn(
    `${whatBecameOf(stored)} This is a new one. To have the old beside it: ${commandFor(context, stored.server, 'restore --as NAME', stored.snapshot.name)}`,
  );
  return undefined;
}
