import { existsSync } from 'node:fs';
import { messageOf } from '../base/errors.js';
import { groupBy, unique } from '../base/lists.js';
import { purposeFinder, readPurposes, type Purposes } from '../config/purposes.js';
import { nowSeconds } from '../convention/durations.js';
import { parseName, samePerson, SESSION_TYPES } from '../convention/names.js';
import { localAccounts } from '../system/accounts.js';
import { readState, type TmuxState } from '../tmux/state.js';
import { serversOf, socketOf, type Context, type Server } from './context.js';
import { FACT_OPTIONS, parseFacts } from './facts.js';
import { clientAtThisPane, personAt, personInEnvironment } from './identity.js';
import { policyFor } from './policy.js';
import { findRelatives } from './relatives.js';
import { accessOf, ACTIVE_SECONDS, type Attendee, type Session } from './session.js';

export interface ServerView {
  server: Server;
  /** Absent when the server isn't running. */
  state: TmuxState | undefined;
}

/** tmux's state, joined with the purposes and the rules, for one viewer at one moment. */
export interface Inventory {
  viewer: string;
  now: number;
  sessions: Session[];
  views: ServerView[];
  /** The viewer's own client, when teamux runs inside one of these servers. */
  here: { server: Server; client: Attendee } | undefined;
  /** Logins that a name's owner is matched against. */
  people: string[];
  purposes: Purposes;
  warnings: string[];
}

export interface InventoryQuery {
  panes?: boolean;
  /** Session options to read beside the facts. */
  options?: readonly string[];
}

const TYPE_ORDER = ['shared', 'pair', 'ops', 'solo', ...SESSION_TYPES, 'unknown'];

function inListingOrder(a: Session, b: Session): number {
  return TYPE_ORDER.indexOf(a.type) - TYPE_ORDER.indexOf(b.type) || (a.name < b.name ? -1 : 1);
}

export async function takeInventory(context: Context, query: InventoryQuery = {}): Promise<Inventory> {
  const warnings: string[] = [];
  const wanted = { options: [...FACT_OPTIONS, ...(query.options ?? [])], panes: query.panes ?? false };
  const reading = serversOf(context).map(async (server): Promise<ServerView> => {
    // Most people have no private server, and shouldn't wait for a second tmux to say so.
    if (server.isPrivate && server !== context.server && !existsSync(socketOf(server)))
      return { server, state: undefined };
    try {
      return { server, state: await readState(server.tmux, wanted) };
    } catch (error) {
      if (server === context.server) throw error;
      warnings.push(
        `${server.isPrivate ? 'Your private' : "The team's"} server is left out: ${messageOf(error)}`,
      );
      return { server, state: undefined };
    }
  });
  // These read files while tmux works.
  const purposes = readPurposes(context.config);
  const logins = localAccounts().map((account) => account.name);
  const views = await Promise.all(reading);

  const attendees = new Map(
    views.map(({ server, state }) => [
      server,
      (state?.clients ?? []).map((client) => ({ ...client, user: personAt(client) })),
    ]),
  );
  const here = findHere(views, attendees);
  const viewer = starter?.user ?? personInEnvironment();
  const attached = [...attendees.values()].flat().map((client) => client.user);
  const people = unique([
    viewer,
    ...context.config.members,
    ...attached,
    ...logins.filter((login) => /[-.]/.test(login)),
  ]);
  const inventory = {
    viewer,
    now: nowSeconds(),
    views,
    here,
    people,
    purposes,
    warnings: [...warnings, ...purposes.warnings],
  };
  const sessions = views.flatMap((view) =>
    sessionsOn(view, attendees.get(view.server) ?? [], context, inventory).sort(inListingOrder),
  );
  return { ...inventory, sessions };
}

// Found once: in a shared pane or behind a popup, whoever types later is not who ran this command.
let starter: Attendee | undefined;

function findHere(views: readonly ServerView[], attendees: Map<Server, Attendee[]>): Inventory['here'] {
  for (const { server, state } of views) {
    const pid = starter?.pid ?? (state && clientAtThisPane(socketOf(server), state)?.pid);
    const client = attendees.get(server)?.find((attendee) => attendee.pid === pid);
    starter ??= client;
    if (client) return { server, client };
  }
  return undefined;
}

function sessionsOn(
  { server, state }: ServerView,
  attendees: Attendee[],
  { config }: Context,
  inventory: Omit<Inventory, 'sessions'>,
): Session[] {
  if (!state) return [];
  const { viewer, now, people } = inventory;
  const policy = policyFor(config, server);
  const purposeOf = purposeFinder(inventory.purposes.entries);
  const relativesOf = findRelatives(state.sessions);
  const clientsOf = groupBy(attendees, (client) => client.sessionId);

  return state.sessions.map((raw): Session => {
    const { id, name } = raw;
    const facts = parseFacts(raw.options);
    const { keep, type, owner, purpose: label } = parseName(name, { recorded: facts.owner, people });
    const family = relativesOf(raw);
    const familyClients = family.flatMap((member) => clientsOf.get(member.id) ?? []);
    const lastInput = Math.max(...family.map((member) => member.lastInput));
    const lastOutput = Math.max(...family.map((member) => member.lastOutput));
    const humanIdleSeconds = Math.max(0, now - lastInput);
    const isActive = familyClients.some((client) => now - client.lastInput < ACTIVE_SECONDS);
    const isAbandoned = familyClients.length === 0 && humanIdleSeconds >= config.reap.killAfter;
    const { access, reason } = accessOf({ name, type, owner, facts, policy }, viewer);
    return {
      server,
      run: state.run,
      policy,
      id,
      name,
      keep,
      type,
      owner,
      label,
      purpose: facts.description ?? purposeOf(name) ?? label ?? '',
      created: raw.created,
      facts,
      options: raw.options,
      mine: type === 'unknown' ? policy.ownServer === true : type !== 'bot' && samePerson(owner, viewer),
      access,
      reason,
      clients: clientsOf.get(id) ?? [],
      familyIds: family.map((member) => member.id),
      familyClients,
      lastInput,
      lastOutput,
      idleSeconds: Math.min(humanIdleSeconds, Math.max(0, now - lastOutput)),
      humanIdleSeconds,
      state: isActive ? 'active' : isAbandoned ? 'abandoned' : 'idle',
      windowIds: raw.windowIds,
      panes: raw.panes,
    };
  });
}
