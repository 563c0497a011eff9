import * as v from 'valibot';
import { messageOf } from '../base/errors.js';
import { samePerson } from '../convention/names.js';
import { focusedOn, type Context, type Server } from '../inventory/context.js';
import { decodeOption, encodeOption } from '../inventory/facts.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import { peopleIn, type Session } from '../inventory/session.js';
import { loginName } from '../system/accounts.js';
import { forgetClient, ifAttached, messageCommand } from '../tmux/clients.js';
import { runGuarded, type Guarded } from '../tmux/guard.js';
import { readBindings, type Binding } from '../tmux/keys.js';
import { sessionTarget, type Command } from '../tmux/quote.js';
import { isAtLeast } from '../tmux/records.js';
import { colorOf, typeBadge, viewerBanner } from './badge.js';
import { hookCommands, notePane, RANG_OPTION } from './hooks.js';
import {
  badgeCommands,
  currentBadge,
  hasLiveNotice,
  hasTraces,
  noticeCommand,
  STATUS_OPTIONS,
} from './status-line.js';

const PRESENT = '@teamux-present';
const ATTEMPTS = 3;

/** Something about to happen in one session, beyond what tmux shows yet. */
export interface Occasion {
  sessionId: string;
  /** A read-only viewer is about to attach. */
  expectsViewer?: boolean;
  /** A message for everyone attached, except the person it is about. */
  message?: { text: string; except?: string | undefined };
}

interface Scene {
  context: Context;
  now: number;
  bindings: () => Promise<Binding[]>;
  occasion: Occasion | undefined;
}

function announcements(session: Session, occasion: Occasion | undefined): NonNullable<Occasion['message']>[] {
  const people = peopleIn(session.clients);
  const before = decodeOption(v.array(v.string()), session.options[PRESENT]);
  const joined = before ? people.filter(({ user }) => !before.includes(user)) : [];
  const left = (before ?? []).filter((name) => !people.some(({ user }) => user === name));
  return [
    ...joined.map(({ user, readOnly }) => ({
      text: `${user} joined${readOnly ? ' (read-only)' : ''}`,
      except: user,
    })),
    ...left.map((user) => ({ text: `${user} left` })),
    ...(occasion?.message ? [occasion.message] : []),
  ];
}

function messageCommands(
  session: Session,
  messages: NonNullable<Occasion['message']>[],
  now: number,
): Command[] {
  const heard = session.clients.map((client) => ({
    client,
    text: messages
      .filter(({ except }) => !samePerson(except, client.user))
      .map(({ text }) => text)
      .join('; '),
  }));
  const listeners = heard.filter(({ client, text }) => text !== '' && !client.control);
  if (isAtLeast(session.run.version, 3, 3))
    return listeners.map(({ client, text }) => ifAttached(client, messageCommand(client, `teamux: ${text}`)));
  return listeners.slice(0, 1).map(({ text }) => noticeCommand(session, text, now));
}

async function changeFor(session: Session, scene: Scene): Promise<{ managed: boolean; change?: Guarded }> {
  const { context, now, bindings } = scene;
  const occasion = scene.occasion?.sessionId === session.id ? scene.occasion : undefined;
  const target = sessionTarget(session.id);
  const messages = messageCommands(session, announcements(session, occasion), now);
  const inUse =
    session.facts.owner !== undefined ||
    session.clients.length > 0 ||
    hasTraces(session) ||
    occasion !== undefined;
  const isTeams = (session.type !== 'unknown' && inUse) || session.facts.color !== undefined;
  const isWatched =
    occasion?.expectsViewer === true || session.clients.some((client) => client.readOnly && !client.control);
  const needsNoticeRoom =
    !isAtLeast(session.run.version, 3, 3) && (messages.length > 0 || hasLiveNotice(session, now));
  const showsType = isTeams && context.config.statusLine && colorOf(session) !== 'off';

  const banner = isWatched ? viewerBanner(await bindings(), session.options.prefix ?? '') : '';
  const badge = showsType ? banner + typeBadge(session) : isWatched || needsNoticeRoom ? banner : undefined;
  const managed = isTeams || badge !== undefined;
  const present = managed ? encodeOption(peopleIn(session.clients).map(({ user }) => user)) : '';
  const isStale = badge === undefined ? hasTraces(session) : badge !== currentBadge(session);
  const commands = [
    ...(isStale ? await badgeCommands(session, badge) : []),
    ...(present === (session.options[PRESENT] ?? '')
      ? []
      : managed
        ? [['set-option', '-t', target, PRESENT, present]]
        : [PRESENT, RANG_OPTION].map((option) => ['set-option', '-qu', '-t', target, option])),
    ...messages,
  ];
  // Two hooks can run at once. The one that loses this comparison looks again, so nothing is said twice.
  const expect = {
    [`#{${PRESENT}}`]: session.options[PRESENT] ?? '',
    '#{@teamux-theme}': session.options['@teamux-theme'] ?? '',
  };
  return commands.length === 0
    ? { managed }
    : { managed, change: { run: session.run, sessionId: session.id, expect, commands } };
}

function serverCommands(context: Context, inventory: Inventory, anyManaged: boolean): Command[] {
  const { account, notify } = context.config;
  const departed = inventory.views.flatMap(({ state }) => state?.departedPids ?? []).flatMap(forgetClient);
  // On a team's server the hooks run as its account, which may not be able to run a member's Node.
  const isTeamServer = account !== undefined && !context.server.isPrivate;
  if (isTeamServer && account !== loginName()) return departed;
  const panes = notify.on.includes('exit') ? inventory.sessions.flatMap((session) => session.panes) : [];
  return [
    ...departed,
    ...hookCommands(context, anyManaged || isTeamServer),
    ...panes.map((pane) => notePane(['-t', pane.id])),
  ];
}

async function reconcile(context: Context, occasion: Occasion | undefined): Promise<void> {
  const { tmux } = context.server;
  let pending = occasion;
  let keys: Promise<Binding[]> | undefined;
  const bindings = (): Promise<Binding[]> => (keys ??= readBindings(tmux));
  for (let tries = 0; tries < ATTEMPTS; tries += 1) {
    const query = {
      options: [...STATUS_OPTIONS, PRESENT, 'prefix'],
      panes: context.config.notify.on.includes('exit'),
    };
    const inventory = await takeInventory(context, query);
    if (!inventory.views[0]?.state) return;

    const results = [];
    for (const session of inventory.sessions)
      results.push(await changeFor(session, { context, now: inventory.now, bindings, occasion: pending }));
    const changes = results.flatMap(({ change }) => change ?? []);
    const applied = await runGuarded(
      tmux,
      changes,
      serverCommands(
        context,
        inventory,
        results.some(({ managed }) => managed),
      ),
    );
    if (applied.every(Boolean)) return;
    if (pending && applied[changes.findIndex(({ sessionId }) => sessionId === occasion?.sessionId)])
      pending = { sessionId: pending.sessionId, expectsViewer: pending.expectsViewer ?? false };
  }
}

/** Brings every status line up to date, and tells those attached who came and went. Never fails the command that called it. */
export async function refreshPresence(context: Context, server: Server, occasion?: Occasion): Promise<void> {
  try {
    await reconcile(focusedOn(context, server), occasion);
  } catch (error) {
    context.ui.warn(`The status line couldn't be updated (${messageOf(error)})`);
  }
}

/** Tells those attached, without taking a key from them or typing into a pane. */
export function tell(context: Context, session: Session, text: string, except?: string): Promise<void> {
  return refreshPresence(context, session.server, { sessionId: session.id, message: { text, except } });
}
