// Finds the session that a typed name means. The viewer's own archived or lost session comes before
// someone else's running one, and may be offered for restoring.
import { accessToStored, listStored, undamagedSaveOf } from '../archive/catalog.js';
import type { StoredSession } from '../archive/stored-session.js';
import { formatTime } from '../base/durations.js';
import { attempt, failure, notFound } from '../base/errors.js';
import { saysYes } from '../base/ui.js';
import { inventoryAbout, inventoryOfOne, qualifiedName, targetIn, type Target } from '../inventory/find.js';
import type { Inventory } from '../inventory/inventory.js';
import type { SessionWithPanes } from '../inventory/session.js';
import { parseName, withoutKeep } from '../naming/names.js';
import { commandHint } from '../notices/command-hint.js';
import { isReminderFor } from '../notices/restore-reminders.js';
import { serverStatuses } from '../notices/server-status.js';
import type { Context } from '../servers/context.js';
import { loginName } from '../system/accounts.js';
import { restoreSession } from './restore.js';

interface SearchOptions {
  /**
   * The name may also be the purpose of a colleague's session, since the command only looks or
   * asks.
   */
  orAnyones?: boolean;
}

/** The viewer's own archives and lost sessions that go by this name, newest first. */
export function ownStoredNamed(
  context: Context,
  inventory: Inventory,
  all: readonly StoredSession[],
  name: string,
): StoredSession[] {
  const plain = withoutKeep(name.replace(`${inventory.viewer}/`, ''));
  return all.filter((stored) => {
    const { snapshot } = stored;
    const { owner, purpose } = parseName(snapshot.name, {
      recorded: snapshot.facts.owner,
      people: inventory.people,
    });
    // Whoever made a team's session manages it, but its purpose alone doesn't make it their own.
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

const whatBecameOf = ({ snapshot, folder, kind }: StoredSession): string =>
  `${snapshot.name} ${kind === 'save' ? 'was lost with its server, and last saved' : 'was archived'} at ${formatTime(new Date(folder.savedAt))}.`;

/**
 * Finds the running session. If the name means a stored one instead, returns that with the error to
 * give.
 */
async function lookUp(
  context: Context,
  inventory: Inventory<SessionWithPanes>,
  name: string | undefined,
  { orAnyones }: SearchOptions,
): Promise<Target | { stored: StoredSession; error: Error }> {
  const find = (): Target => targetIn(context, inventory, name, orAnyones);
  const live = attempt(find);
  if (name === undefined || (live && isPlainlyMeant(live, name))) return find();
  const all = (await listStored(context, inventory)).filter(
    ({ folder, isDismissed }) => !folder.partial && !(live && isDismissed),
  );
  const stored =
    ownStoredNamed(context, inventory, all, name)[0] ??
    all.find(({ snapshot }) => !live && withoutKeep(snapshot.name) === name);
  if (!stored && !live && loginName() === context.config.account && context.config.ownAccounts)
    context.ui.warn("Your own archives and private sessions can't be seen from this shell.");
  if (!stored) return find();
  const restore = commandHint(context, stored.server, 'restore', stored.snapshot.name);
  const other = live && (live.session.type === 'unknown' ? qualifiedName(live.session) : live.session.name);
  const instead =
    other &&
    `\nIf you meant the running ${other}, give that name. To make "${name}" mean it from now on: ${restore} --dismiss`;
  return { stored, error: notFound(`${whatBecameOf(stored)} To bring it back: ${restore}${instead ?? ''}`) };
}

export async function targetNamed(
  context: Context,
  inventory: Inventory<SessionWithPanes>,
  name: string | undefined,
  search: SearchOptions = {},
): Promise<Target> {
  const found = await lookUp(context, inventory, name, search);
  if ('error' in found) throw found.error;
  return found;
}

export const findTarget = async (
  context: Context,
  name: string | undefined,
  search?: SearchOptions,
): Promise<Target> => targetNamed(context, await inventoryAbout(context, name), name, search);

/**
 * Asks whether to restore. `--yes` doesn't answer this, since a script passes it for other
 * questions.
 */
const wantsBack = async ({ ui }: Context, stored: StoredSession, question: string): Promise<boolean> =>
  ui.interactive && !ui.assumesYes && saysYes(ui, `${whatBecameOf(stored)} ${question}`);

async function restore(context: Context, stored: StoredSession): Promise<Target> {
  const target = await restoreSession(
    context,
    stored.kind === 'save' ? await undamagedSaveOf(context, stored) : stored,
  );
  if (!target) throw failure(`${stored.snapshot.name} has already ended, because its programs exited.`);
  return target;
}

/** For commands that go into a session. At a terminal, offers to restore one that has ended. */
export async function findOrRestore(
  context: Context,
  name: string,
  search: SearchOptions = {},
): Promise<Target> {
  const found = await lookUp(context, await inventoryOfOne(context, name), name, search);
  if (!('error' in found)) return found;
  if (!(await wantsBack(context, found.stored, 'Restore it?'))) throw found.error;
  return restore(context, found.stored);
}

/**
 * Called before a session is created. If one of that name was lost or killed, offers to restore it
 * instead, and returns it if the viewer agrees.
 */
export async function offerRestoreInstead(
  context: Context,
  inventory: Inventory,
  name: string,
): Promise<Target | undefined> {
  const isNamesake = (other: string): boolean => withoutKeep(other) === withoutKeep(name);
  const hasReminder = (await serverStatuses(context, inventory)).some(
    ({ lostNames, missed }) =>
      lostNames.some(isNamesake) ||
      missed.some((one) => isReminderFor(one, inventory.viewer) && isNamesake(one.name)),
  );
  const stored =
    hasReminder && (await listStored(context, inventory)).find(({ snapshot }) => isNamesake(snapshot.name));
  if (!stored) return undefined;
  if (await wantsBack(context, stored, 'Restore it, instead of making a new one?'))
    return restore(context, stored);
  context.ui.warn(
    `${whatBecameOf(stored)} This is a new session. To restore the old one beside it: ${commandHint(context, stored.server, 'restore --as NAME', stored.snapshot.name)}`,
  );
  return undefined;
}
