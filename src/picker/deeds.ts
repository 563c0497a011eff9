import { settleActor } from '../access/actor.js';
import { requireOwner } from '../access/authority.js';
import { USUAL_WAIT_SECONDS } from '../access/knock.js';
import { wholeSaveOf } from '../archive/catalog.js';
import { refusal } from '../base/errors.js';
import type { Context } from '../inventory/context.js';
import { findAgain, originalOf, type Target } from '../inventory/find.js';
import { projectRoot } from '../projects/discover.js';
import { kill } from '../sessions/kill.js';
import { openProject } from '../sessions/open.js';
import { serverFor } from '../sessions/placement.js';
import { rename, unkeep } from '../sessions/rename.js';
import { bringBack } from '../sessions/restore.js';
import { up, type UpOptions } from '../sessions/up.js';
import { join, keepSession, knockOn as knock, waitAndEnter } from '../visit/verbs.js';
import { locatedAt } from '../workspace/find.js';
import { loadWorkspace } from '../workspace/load.js';
import type { Item } from './items.js';
import type { Deed } from './state.js';

/** What is left to do once the picker has given the terminal back. */
export type Departure = (context: Context) => Promise<void>;

export interface Surroundings {
  /** Its `ui` speaks through the picker's own screen. */
  context: Context;
  ask: (question: string, text: string) => Promise<string>;
  library: UpOptions['library'];
}

async function knockOn(target: Target, { ask }: Surroundings): Promise<Departure> {
  const { session } = target;
  if (session.may.type) throw refusal(`No need to knock, because ${session.reason}.`);
  const message = await ask(`Knock on ${session.name}. Message:`, '');
  const knocked = await knock(originalOf(target), message);
  return (context) => waitAndEnter({ ...knocked, context }, USUAL_WAIT_SECONDS);
}

async function goInto(
  target: Target,
  deed: 'enter' | 'write',
  surroundings: Surroundings,
): Promise<Departure> {
  const { session } = target;
  const isClosed = deed === 'write' ? !session.may.type : !session.may.read && !session.unclaimed;
  if (isClosed && session.access === 'ask' && !session.unclaimed) return knockOn(target, surroundings);
  // This throws the command's own refusal while the picker can still show it.
  if (isClosed) await join(target, { write: deed === 'write' });
  return async (context) => {
    const fresh = await findAgain(context, session);
    await join(fresh, { write: deed === 'write' || (fresh.session.mine && fresh.session.may.type) });
  };
}

async function onSession(
  target: Target,
  deed: Deed,
  surroundings: Surroundings,
): Promise<Departure | undefined> {
  const {
    session,
    context: { ui },
  } = target;
  if (deed === 'enter' || deed === 'write') return goInto(target, deed, surroundings);
  if (deed === 'knock') return knockOn(target, surroundings);
  if (deed === 'restore') throw refusal(`${session.name} is running. Only an archive can be restored.`);
  if (deed === 'rename')
    ui.say(`Renamed to ${await rename(target, await surroundings.ask('Rename to:', session.name), {})}`);
  if (deed === 'keep')
    ui.say(
      session.keep ? `${await unkeep(target, {})} is no longer kept` : `Kept as ${await keepSession(target)}`,
    );
  if (deed === 'kill') {
    await requireOwner(target, 'kill', {});
    await ui.confirm(`Archive and kill ${session.name}?`);
    await kill(await findAgain(target.context, session), {});
    ui.say(`Archived and killed ${session.name}`);
  }
  return undefined;
}

/** Every key goes through the same functions, and so the same rules, as its command. */
export async function perform(
  deed: Deed,
  { subject, name }: Item,
  surroundings: Surroundings,
): Promise<Departure | undefined> {
  const { context, library } = surroundings;
  // Enter on a session takes nothing from anyone.
  if (deed !== 'enter' || subject.kind !== 'session')
    await settleActor(context, (question) => surroundings.ask(question, ''));
  if (subject.kind === 'session')
    return onSession(await findAgain(context, subject.session), deed, surroundings);
  if (subject.kind === 'archive' && (deed === 'enter' || deed === 'restore')) {
    if (deed === 'enter') await context.ui.confirm(`Restore ${name}?`);
    const server =
      [context.privateServer].find((own) => own?.isPrivate && subject.stored.server.isPrivate) ??
      context.server;
    const stored = { ...subject.stored, server };
    await bringBack(context, stored.kind === 'save' ? wholeSaveOf(context, stored) : stored);
    return undefined;
  }
  if (subject.kind === 'archive' || (deed !== 'enter' && deed !== 'write'))
    throw refusal(`${name} is no running session, so that key does nothing here.`);
  const options = { library, safely: deed === 'enter' };
  if (subject.kind === 'project')
    return (outside) => openProject(outside, projectRoot(subject.directory), options);
  const loaded = loadWorkspace(context.config, locatedAt(subject.file));
  return async (outside) => {
    for (const warning of loaded.warnings) outside.ui.warn(warning);
    await up(serverFor(outside, loaded.workspace, false), loaded, options);
  };
}
