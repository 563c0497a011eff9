import { parseDuration } from '../../base/durations.js';
import { badInput } from '../../base/errors.js';
import { nameArgument } from '../../base/shell.js';
import {
  enclosingSession,
  inventoryAbout,
  originalOf,
  sessionMeantBy,
  sessionWithExactName,
  type Target,
} from '../../inventory/find.js';
import { isKnownPerson } from '../../inventory/people.js';
import { accessOf } from '../../inventory/session.js';
import * as pairing from '../../joining/allow-deny.js';
import { DEFAULT_KNOCK_WAIT_SECONDS, nobodyAttachedNote } from '../../joining/knock.js';
import { parseName, samePerson } from '../../naming/names.js';
import type { Context } from '../../servers/context.js';
import { findTarget, targetNamed } from '../../sessions/find-by-name.js';
import { knockOn, takeKnockBack } from '../../visit/actions.js';
import { knockFromOwnLogin, waitAndEnter } from '../../visit/join.js';
import { always, defineCommand, FORCE, NEST, SESSION_ARGUMENT, SESSION_OR_CURRENT } from '../definition.js';

const PEOPLE = {
  usage: '[user...]',
  summary: 'logins or @groups (default: the only one knocking)',
  complete: 'person',
} as const;

/**
 * Reads `[NAME] [USER...]`. Inside a session the name may be left out, so the first word may be a
 * person. A lone word is a person unless it is a session's exact name. With more words, the first
 * is a person if it means no session, and is a known login, a @group or a list with commas.
 */
async function sessionAndWords(context: Context, words: readonly string[]): Promise<[Target, string[]]> {
  const [first, ...rest] = words;
  const inventory = await inventoryAbout(context, first);
  const isPerson = (word: string): boolean =>
    parseName(word).type === 'unknown' &&
    (rest.length === 0
      ? !sessionWithExactName(inventory, word)
      : !sessionMeantBy(inventory, word) &&
        (/^@|,/.test(word) || isKnownPerson(context.config, inventory, word)));
  const isHere = first !== undefined && enclosingSession(inventory) !== undefined && isPerson(first);
  const target = originalOf(await targetNamed(context, inventory, isHere ? undefined : first));
  return [target, isHere ? [...words] : rest];
}

export const knock = defineCommand({
  name: 'knock',
  summary: 'Ask to type in a session',
  details:
    'Those attached see the request, and it stays in their tls. At a terminal this waits for the answer, and attaches you on a yes.',
  arguments: [SESSION_ARGUMENT, { usage: '[message...]', summary: 'why' }],
  options: {
    noWait: { summary: 'leave the request and return' },
    timeout: { summary: 'how long to wait, even without a terminal (default: 10m)', value: 'DURATION' },
    cancel: { summary: 'take your request back' },
    ...NEST,
  },
  examples: ['teamux knock pair-mira-billing "can I drive?"'],
  async run({ args: [called, ...message], options, context, terminal }) {
    const seconds =
      options.timeout === undefined ? DEFAULT_KNOCK_WAIT_SECONDS : parseDuration(options.timeout);
    if (typeof seconds === 'string') throw badInput(`--timeout: ${seconds}.`);
    const found = await findTarget(context, called, { orAnyones: true });
    const target = originalOf(found);
    const name = found.isInferred || called === undefined ? found.session.name : called;
    if (options.cancel) {
      await takeKnockBack(target);
      return terminal.say(`You are no longer knocking on ${name}.`);
    }
    if (target.session.may.type)
      return terminal.say(
        `No need to knock, because ${target.session.reason}. Join with: ta ${nameArgument(name)}`,
      );
    if (!options.noWait && (await knockFromOwnLogin(target, message.join(' ')))) return;
    const knocked = await knockOn(target, message.join(' '));
    if (options.noWait || !(terminal.interactive || options.timeout !== undefined))
      return terminal.say(
        `Knocked on ${name}.${nobodyAttachedNote(target.session)} Once you are allowed: ta ${nameArgument(name)}`,
      );
    await waitAndEnter(knocked, seconds);
  },
});

export const allow = defineCommand({
  name: 'allow',
  summary: 'Let people type in your session',
  details:
    "In a session that runs as you, that gives them a shell as you. Root can do it for a member's OWNER/NAME, with --force.",
  arguments: [SESSION_OR_CURRENT, PEOPLE],
  takesOver: true,
  options: {
    watch: { summary: 'with own accounts: let them watch, but not type' },
    for: { summary: 'with own accounts: for this long (default: 8h)', value: 'DURATION' },
    ...FORCE,
  },
  examples: ['teamux allow pair-mira-billing dan', 'teamux allow dan', 'teamux allow'],
  asksWhoTyped: always,
  async run({ args, options, context, terminal }) {
    const [target, words] = await sessionAndWords(context, args);
    const people = pairing.peopleMeant(target, words, target.session.facts.denied);
    const seconds = options.for === undefined ? undefined : parseDuration(options.for);
    if (typeof seconds === 'string') throw badInput(`--for: ${seconds}.`);
    if (seconds !== undefined && seconds < 1)
      throw badInput('--for needs at least a second. To end a grant, use deny.');
    terminal.say(await pairing.allow(target, people, { ...options, seconds }));
  },
});

function describeDenial({ session }: Target, person: string): string {
  const { may, access, reason } = accessOf(session, person);
  const stays = session.linkedClients.some(({ user }) => samePerson(user, person));
  if (may.type)
    return `${person} is not a partner, but can still type (they see: "${reason}"). teamux lock keeps others out.`;
  if (access !== 'none')
    return `${person} may not type in ${session.name}${stays ? ', but can watch until they leave. Deny them again to end that.' : ''}`;
  return stays
    ? `${person} is denied, but attached with plain tmux and is still there. teamux lock makes them read-only.`
    : `${person} may not watch or type in ${session.name}, until you run teamux allow`;
}

export const deny = defineCommand({
  name: 'deny',
  summary: 'Turn a knock down, or shut someone out until you allow them',
  arguments: [SESSION_OR_CURRENT, PEOPLE],
  takesOver: true,
  options: FORCE,
  examples: ['teamux deny pair-mira-billing dan'],
  asksWhoTyped: always,
  async run({ args, options, context, terminal }) {
    const [named, words] = await sessionAndWords(context, args);
    let target = named;
    for (const person of pairing.peopleMeant(named, words)) {
      target = await pairing.deny(target, person, options);
      terminal.say(describeDenial(target, person));
    }
  },
});
