// What the picker's keys do to the selected row.
import { undamagedSaveOf } from '../archive/catalog.js';
import { refusal } from '../base/errors.js';
import { findAgain, originalOf, type Target } from '../inventory/find.js';
import { requireOwner } from '../joining/authorize.js';
import { DEFAULT_KNOCK_WAIT_SECONDS } from '../joining/knock.js';
import { askWhoTyped } from '../joining/who-typed.js';
import { projectRoot } from '../projects/discover.js';
import type { Context } from '../servers/context.js';
import { createNamed } from '../sessions/create.js';
import { kill } from '../sessions/kill.js';
import { openProject } from '../sessions/open.js';
import { contextForWorkspace } from '../sessions/placement.js';
import { rename, unkeep } from '../sessions/rename.js';
import { restoreSession } from '../sessions/restore.js';
import { up, type UpOptions } from '../sessions/up.js';
import { keepSession, knockOn as knock } from '../visit/actions.js';
import { needsOwnLogin } from '../visit/handover.js';
import { enterIfPossible, joinSafely, joinSession, knockFromOwnLogin, waitAndEnter } from '../visit/join.js';
import { locatedAt } from '../workspace/find.js';
import { loadWorkspaceWithRuby } from '../workspace/trust.js';
import type { Item } from './items.js';
import type { RowAction } from './state.js';

/** What is left to do once the picker has given the terminal back. */
export type AfterLeaving = (context: Context) => Promise<void>;

export interface PickerServices {
  /** Its `ui` shows messages and questions on the picker's own screen. */
  context: Context;
  ask: (question: string, text: string) => Promise<string>;
  library: UpOptions['library'];
  /** The picker was opened by `ta`, so Enter attaches able to type where that is allowed. */
  prefersWrite: boolean;
}

async function knockOn(target: Target, { ask }: PickerServices): Promise<AfterLeaving> {
  const { session } = target;
  if (session.may.type) throw refusal(`No need to knock, because ${session.reason}.`);
  const message = await ask(`Knock on ${session.name}. Message:`, '');
  if (needsOwnLogin(target))
    return async (context) => {
      if (!(await knockFromOwnLogin({ ...target, context }, message))) await knock(target, message);
    };
  const knocked = await knock(originalOf(target), message);
  return (context) => waitAndEnter({ ...knocked, context }, DEFAULT_KNOCK_WAIT_SECONDS);
}

async function goInto(
  target: Target,
  action: 'enter' | 'write',
  services: PickerServices,
): Promise<AfterLeaving> {
  const { session } = target;
  const isRefused = action === 'write' ? !session.may.type : !session.may.read && !session.unclaimed;
  if (isRefused && session.access === 'ask' && !session.unclaimed) return knockOn(target, services);
  // `joinSession` will refuse. It is called now so that the picker is still open to show the reason.
  if (isRefused) await joinSession(target, { write: action === 'write' });
  return async (context) => {
    const fresh = await findAgain(context, session);
    const writes = action === 'write' || (services.prefersWrite && fresh.session.may.type);
    await (writes ? joinSession(fresh, { write: true }) : joinSafely(fresh));
  };
}

async function onSession(
  target: Target,
  action: RowAction,
  services: PickerServices,
): Promise<AfterLeaving | undefined> {
  const {
    session,
    context: { ui },
  } = target;
  if (action === 'enter' || action === 'write') return goInto(target, action, services);
  if (action === 'knock') return knockOn(target, services);
  if (action === 'restore') throw refusal(`${session.name} is running. Only an archive can be restored.`);
  if (action === 'rename')
    ui.say(`Renamed to ${await rename(target, await services.ask('Rename to:', session.name), {})}`);
  if (action === 'keep')
    ui.say(
      session.keep ? `${await unkeep(target, {})} is no longer kept` : `Kept as ${await keepSession(target)}`,
    );
  if (action === 'kill') {
    await requireOwner(target, 'kill', {});
    await ui.confirm(`Archive and kill ${session.name}?`);
    await kill(await findAgain(target.context, session), {});
    ui.say(`Archived and killed ${session.name}`);
  }
  return undefined;
}

/** Each key calls the same functions as the matching command, so the same rules apply. */
export async function perform(
  action: RowAction,
  { subject, name, owner }: Item,
  services: PickerServices,
): Promise<AfterLeaving | undefined> {
  const { context, library } = services;
  context.actor.isAtKeys = true;
  // In a shared pane it matters who pressed the key, except for Enter on a session, which takes
  // nothing from anyone.
  if (action !== 'enter' || subject.kind !== 'session')
    await askWhoTyped(context, (question) => services.ask(question, ''));
  if (subject.kind === 'session')
    return onSession(await findAgain(context, subject.session), action, services);
  if (subject.kind === 'archive' && (action === 'enter' || action === 'restore')) {
    if (action === 'enter') await context.ui.confirm(`Restore ${name}?`);
    const own = context.otherServer;
    const server = own?.isViewersOwn && subject.stored.server.isViewersOwn ? own : context.server;
    const stored = { ...subject.stored, server };
    await restoreSession(context, stored.kind === 'save' ? await undamagedSaveOf(context, stored) : stored);
    return undefined;
  }
  if (subject.kind === 'archive' || (action !== 'enter' && action !== 'write'))
    throw refusal(`${name} isn't a running session, so that key does nothing here.`);
  if (subject.kind === 'new')
    return async (terminalContext) => {
      const made = await createNamed(terminalContext, { ...subject, owner, facts: {}, program: [] });
      await enterIfPossible(made.target);
    };
  const options = { library, join: joinSession, safely: action === 'enter' && !services.prefersWrite };
  if (subject.kind === 'project')
    return (terminalContext) => openProject(terminalContext, projectRoot(subject.directory), options);
  const loaded = await loadWorkspaceWithRuby(context, locatedAt(subject.file));
  return async (terminalContext) => {
    for (const warning of loaded.warnings) terminalContext.ui.warn(warning);
    await up(contextForWorkspace(terminalContext, loaded.workspace, false), loaded, options);
  };
}
