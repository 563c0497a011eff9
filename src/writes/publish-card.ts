import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { decideAccess } from '../access/decide.js';
import { guestsOf } from '../access/rules.js';
import { WEEK_SECONDS } from '../base/durations.js';
import { attempt, messageOf } from '../base/errors.js';
import { AGAIN, retry } from '../base/retry.js';
import type { Card, CardSession } from '../board/card.js';
import { boardFolderOf, CARD_FILE } from '../board/paths.js';
import { postOnBoard } from '../board/post.js';
import { readCard } from '../board/read.js';
import { noteServerLocation } from '../board/server-location.js';
import { BRIEF_OPTIONS, encodeOption, factOption } from '../inventory/fact-options.js';
import type { Facts } from '../inventory/facts.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import { ALERTS, hasBell, type SessionWithPanes } from '../inventory/session.js';
import { nameMatches } from '../naming/patterns.js';
import { isTeamServer, onlyServer, socketOf, type Context, type Server } from '../servers/context.js';
import { Nothing, teamJob } from '../servers/team-job.js';
import { bootId, startOf } from '../system/processes.js';
import { removeStored, statStored } from '../system/store.js';
import { printFormat } from '../tmux/commands.js';
import { isProblem } from '../tmux/failures.js';
import { CHANGES, raiseCounter, variableFormat } from '../tmux/variables.js';
import { recordRestrictions } from './record-restrictions.js';

const MAX_TEXT = 300;
const MOST_PEOPLE = 40;
const MOST_OTHER_ITEMS = 10;
const ATTEMPTS = 5;

/** Whether this server has a card on the board. */
export const isPublished = ({ config }: Context, server: Server): boolean =>
  config.ownAccounts &&
  (server.isViewersOwn ? config.publish && !server.isSecond : isTeamServer(config, server));

const terminal = (tty: string): string => (/^\/dev\/(pts\/|tty)\d+$/.test(tty) ? tty : '');

/**
 * The facts that go on the card, as options. Text and lists are cut, since a reader refuses a whole
 * card for one value that is too long.
 */
function listedOptions(session: SessionWithPanes, anyMemberMayWatch: boolean): Record<string, string> {
  const { warning } = session.facts;
  const facts: Facts = {
    ...session.facts,
    visibility: 'listed',
    warning: warning && !anyMemberMayWatch ? { ...warning, stakes: undefined } : warning,
  };
  const names = Object.keys(facts) as (keyof Facts)[];
  const shown = [...BRIEF_OPTIONS, ...(['guests', 'visibility', 'creator'] as const).map(factOption)];
  const cut = (key: string, value: unknown): unknown => {
    if (typeof value === 'string') return value.slice(0, MAX_TEXT);
    if (!Array.isArray(value)) return value;
    // JSON.stringify passes an empty key for the fact itself.
    const isListOfPeople = key === '' && value !== facts.knocks;
    return value.slice(0, isListOfPeople ? MOST_PEOPLE : MOST_OTHER_ITEMS);
  };
  const entries = names
    .filter((name) => facts[name] !== undefined && shown.includes(factOption(name)))
    .map((name) => [factOption(name), encodeOption(JSON.parse(JSON.stringify(facts[name], cut)))] as const);
  return Object.fromEntries(entries.filter(([, stored]) => stored.length < 4000));
}

function cardSession(session: SessionWithPanes, ignored: readonly string[]): CardSession {
  const { id, name, created, lastInput, lastOutput, windowIds, linked, subject, policy } = session;
  // The whole team reads the same card, so it names a session's programs only if any member may
  // watch it. The empty name stands for a member with no rule or grant.
  const anyMemberMayWatch = decideAccess(subject, '', policy).may.read;
  const mayBeWatched =
    anyMemberMayWatch ||
    !policy.memberServer ||
    guestsOf(subject.original ?? subject, policy).length > 0 ||
    policy.rules?.some(({ match }) => nameMatches(match, name)) === true;
  return {
    id,
    name: name.slice(0, MAX_TEXT),
    group: linked?.[0].group.slice(0, MAX_TEXT) ?? '',
    created,
    lastInput,
    lastOutput,
    windowIds,
    options: {
      ...listedOptions(session, anyMemberMayWatch),
      ...(hasBell(session) && mayBeWatched && { [ALERTS]: '!' }),
    },
    panes: session.panes.map(({ window, index, tty, pid, command, dead }) => ({
      window,
      index,
      // A reader finds the time of the last output on this terminal, since output doesn't rewrite
      // the card.
      tty: ignored.includes(command) ? '' : terminal(tty),
      program: anyMemberMayWatch && !dead ? { pid, name: command.slice(0, MAX_TEXT) } : undefined,
    })),
  };
}

function cardOf(
  { config }: Context,
  { sessions, readings, now }: Inventory<SessionWithPanes>,
  before: Card | undefined,
  killed: readonly string[],
): Card | undefined {
  const instance = readings[0]?.state?.instance;
  const server = instance
    ? {
        pid: instance.pid,
        startTime: instance.startTime,
        process: startOf(instance.pid) ?? '',
        boot: bootId(),
      }
    : before?.server;
  const listed = sessions.filter(({ isPrivate }) => !isPrivate);
  return (
    server && {
      version: 1,
      server,
      sessions: listed.map((session) => cardSession(session, config.reap.ignoreOutput)),
      clients: listed
        .flatMap(({ clients }) => clients)
        .map(({ sessionId, user, tty, readOnly, control, lastInput }) => ({
          sessionId,
          user: user.slice(0, MAX_TEXT),
          tty: terminal(tty),
          readOnly,
          control,
          lastInput,
        })),
      killed: [
        ...(before?.killed ?? []).filter(({ at }) => at > now - WEEK_SECONDS),
        ...killed.map((name) => ({ name: name.slice(0, MAX_TEXT), at: now })),
      ].slice(-500),
    }
  );
}

/** Returns `AGAIN` if the server changed while its card was being written. */
async function writeCard(
  context: Context,
  folder: string,
  killed: readonly string[],
): Promise<undefined | typeof AGAIN> {
  const { server } = context;
  const file = join(folder, CARD_FILE);
  const inventory = await takeInventory(context, { panes: true, metadata: true });
  const state = inventory.readings[0]?.state;
  if (state && server.isViewersOwn)
    noteServerLocation(
      context.config,
      { socket: socketOf(server), pid: state.instance.pid },
      state.clients.some(({ control }) => !control),
    );
  if (!isPublished(context, server)) {
    if (!statStored(file)) return undefined;
    removeStored(file);
    // This makes each live view check again whether its watcher may see the session.
    if (state) await server.tmux.run([raiseCounter(CHANGES)]);
    return undefined;
  }
  // When a member runs the reconciler on the team's server, it can't write the team's files. This job can.
  if (!server.isViewersOwn) attempt(() => recordRestrictions(inventory.sessions));
  const before = readCard(folder);
  const card = cardOf(context, inventory, typeof before === 'string' ? undefined : before, killed);
  if (card) postOnBoard(file, JSON.stringify(card));
  if (!state) return undefined;
  // Two processes can write at once. The one whose reading is out of date writes again, so the last card is current.
  const changes = await server.tmux.run([printFormat(variableFormat(CHANGES))]);
  return changes.trim() === (state.metadata?.variables.get(CHANGES) ?? '') ? undefined : AGAIN;
}

export const rewriteCard = teamJob(
  'publish',
  Nothing,
  async (context, { killed }: { killed: readonly string[] }) => {
    const folder = boardFolderOf(context.config, context.server.runsAs);
    // Root makes the folder when someone joins the group.
    if (!existsSync(folder)) return;
    // After the first try, the card has the kills already.
    await retry(
      ATTEMPTS,
      (tries) => writeCard(context, folder, tries === 0 ? killed : []),
      () => undefined,
    );
  },
);

/** Rewrites a server's card, with own accounts. `killed` are sessions that the scheduled reaper has just ended. */
export async function publish(
  context: Context,
  server: Server,
  killed: readonly string[] = [],
): Promise<void> {
  const { config, ui } = context;
  if (!config.ownAccounts || server.isSecond || !(server.isViewersOwn || isTeamServer(config, server)))
    return;
  try {
    await rewriteCard(onlyServer(context, server), { killed });
  } catch (error) {
    if (!isProblem(error, 'no-server', 'lost'))
      ui.warn(`The team's listing couldn't be updated (${messageOf(error)}). Run teamux doctor.`);
  }
}
