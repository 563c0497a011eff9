import { takeBack } from '../archive/take-back.js';
import { badInput, failure } from '../base/errors.js';
import { nameArgument } from '../base/shell.js';
import { placesOf } from '../board/places.js';
import { factCommands, type Facts } from '../inventory/facts.js';
import type { Target } from '../inventory/find.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import { isUntouched } from '../inventory/lifetime.js';
import { peopleNamed, requireKnown, requireMember, requireOwnerKnown } from '../inventory/people.js';
import { visibilityOn } from '../inventory/privacy.js';
import { warnOfFreshStart } from '../inventory/restrictions.js';
import type { Session } from '../inventory/session.js';
import { allow, describeGrant, USUAL_GRANT_SECONDS } from '../joining/allow-deny.js';
import { requireWriter } from '../joining/authorize.js';
import { composeName, runsAsOwner, slug, withoutKeep, type SessionType } from '../naming/names.js';
import { closedDirectories } from '../servers/closed-directories.js';
import { focusedOn, isRelayed, type Context, type Server } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { personalAccount } from '../servers/policy.js';
import { findAccount } from '../system/accounts.js';
import { isDirectory } from '../system/files.js';
import { createSession, type Size } from '../tmux/create.js';
import { paneVariables } from '../tmux/pane-variables.js';
import { linkAgent } from '../updates/agent-link.js';
import { setFacts } from '../updates/set-facts.js';
import { startFlags } from '../updates/start-server.js';
import { restoreInstead } from './named.js';
import { newlyMade } from './newly-made.js';
import { placedFor } from './server-for.js';

export interface NewSession {
  type: SessionType;
  purpose: string;
  owner: string | undefined;
  facts: Facts;
  program: readonly string[];
  /** One that is running will do. */
  mayExist?: boolean;
}

/** A kept session holds its plain name too, or `unkeep` would collide. */
export function holderOf<Each extends Session>(
  inventory: Inventory<Each>,
  server: Server,
  name: string,
): Each | undefined {
  const here = inventory.sessions.filter((session) => session.server === server);
  return (
    here.find((session) => session.name === name) ??
    here.find((session) => withoutKeep(session.name) === withoutKeep(name))
  );
}

export function terminalSize(): Size | undefined {
  const { isTTY, columns, rows } = process.stdout;
  return isTTY && columns > 0 && rows > 1 ? { columns, rows: rows - 1 } : undefined;
}

/** What a name can't hold is kept as the description. */
export const lostInName = (purpose: string): string | undefined =>
  slug(purpose) === purpose ? undefined : purpose;

/**
 * A script that provisions a host may create a session that setup has already made to stand. That one will do,
 * unless a command is to run in its place: then an untouched one makes way, and this returns nothing.
 */
async function settleFor(target: Target, { facts, program }: NewSession): Promise<Target | undefined> {
  const { context, session } = target;
  if (program.length === 0) {
    const given = Object.entries(facts).filter(([, value]) => value !== undefined);
    if (given.length > 0)
      await requireWriter(target, 'change', {}).then(() => setFacts(session, Object.fromEntries(given)));
    return newlyMade(context, session.server, session.id);
  }
  const made = { id: session.id, instance: session.instance };
  if (
    !isUntouched(session) ||
    (
      await takeBack(focusedOn(context, session.server), {
        made,
        windowIds: [],
        reason: 'replaced by teamux new',
      })
    ).stays
  )
    throw failure(
      `${session.name} is a standing session that is in use, so the command wasn't started. Join it with ta ${nameArgument(session.name)}.`,
    );
  return undefined;
}

/** Where the first pane starts: here, unless the server's account can't follow. */
async function startingDirectory(
  { config, server, ui }: Context,
  asked: Promise<string[]> | undefined,
): Promise<string> {
  const here = process.cwd();
  if ((await (asked ?? closedDirectories(server, [here]))).length === 0) return here;
  const instead = [placesOf(config).work, findAccount(server.runsAs)?.home ?? '/'].find(isDirectory) ?? '/';
  ui.warn(`The session runs as ${server.runsAs}, who can't enter ${here}, so it starts in ${instead}.`);
  return instead;
}

export async function createNamed(
  base: Context,
  request: NewSession,
): Promise<{ name: string; target: Target | undefined; wasThere?: boolean; isRestored?: boolean }> {
  const isOwn =
    base.makesPrivate === true || runsAsOwner({ type: request.type, owner: request.owner ?? null });
  // Asked beside the inventory, which is the one to say if the server is down.
  const closed =
    !isOwn && isRelayed(base.server) ? closedDirectories(base.server, [process.cwd()]) : undefined;
  closed?.catch(() => undefined);
  const inventory = await takeInventory(base, { panes: true, teamByCard: isOwn });
  const owner = request.type === 'bot' ? 'bot' : (request.owner ?? inventory.viewer);
  const context = placedFor(base, { type: request.type, owner });
  const { server, config } = context;
  const partners = request.facts.partners && peopleNamed(context, request.facts.partners, owner);
  const isPersonal = personalAccount(config, server) !== undefined;
  if (partners && isPersonal && context.makesPrivate)
    throw badInput('Nobody else can reach a private session, so it takes no --with.');
  for (const partner of partners ?? [])
    if (isPersonal) requireMember(config, partner);
    else await requireKnown(context, inventory, partner);
  await requireOwnerKnown(context, inventory, request.type, owner);
  const name = composeName(request.type, owner, request.purpose);
  const holder = holderOf(inventory, server, name);
  if (holder && (request.mayExist || (holder.facts.standing !== undefined && holder.name === name))) {
    const target = await settleFor(
      { context, inventory, session: holder },
      { ...request, facts: { ...request.facts, partners } },
    );
    if (target) return { name: holder.name, target, wasThere: true };
  } else if (holder)
    throw failure(
      `${holder.name} already exists. Join it with ta ${nameArgument(holder.name)}, or choose another purpose.`,
    );
  const restored = holder ? undefined : await restoreInstead(context, inventory, name);
  if (restored && partners?.length) context.ui.say(await allow(restored, partners, {}));
  if (restored) return { name: restored.session.name, target: restored, isRestored: true };
  const facts = {
    ...request.facts,
    partners,
    ...visibilityOn(context, server),
    ...(isPersonal && {
      partners: undefined,
      guests: partners?.map((user) => ({
        user,
        access: 'write' as const,
        until: inventory.now + USUAL_GRANT_SECONDS,
        inSolo: request.type === 'solo',
      })),
    }),
    owner,
    standing: holder?.facts.standing,
    creator: inventory.viewer,
    description: request.facts.description ?? lostInName(request.purpose),
  };
  // First, since it says why a server that isn't running can't be started.
  const flags = startFlags(context, inventory, server);
  const directory = await startingDirectory(context, closed);
  warnOfFreshStart(context, server, name);
  const { id } = await createSession(server.tmux, flags, {
    name,
    directory,
    environment: paneVariables(name, directory),
    size: terminalSize(),
    agent: linkAgent(context, server, inventory.viewer),
    program: request.program,
    warn: (text) => context.ui.warn(text),
    prepare: (target) => factCommands(target, facts),
  });
  logEvent(context, server, { event: 'created', user: inventory.viewer, session: name });
  if (isPersonal && partners?.length) context.ui.say(describeGrant(partners, name, owner, {}));
  return { name, target: await newlyMade(context, server, id) };
}
