import * as pairing from '../../access/admit.js';
import { absenceOf, USUAL_WAIT_SECONDS } from '../../access/knock.js';
import { badInput } from '../../base/errors.js';
import { nameArgument } from '../../base/shell.js';
import { parseDuration } from '../../convention/durations.js';
import { parseName, samePerson } from '../../convention/names.js';
import type { Context } from '../../inventory/context.js';
import {
  enclosingSession,
  findTarget,
  inventoryAbout,
  originalOf,
  sessionNamed,
  targetIn,
  type Target,
} from '../../inventory/find.js';
import { accessOf } from '../../inventory/session.js';
import { knockOn, takeKnockBack, waitAndEnter } from '../../visit/verbs.js';
import { always, defineCommand, FORCE, SESSION, SESSION_OR_CURRENT } from '../definition.js';

const PERSON = {
  usage: '[user]',
  summary: 'the person (default: the only one knocking)',
  complete: 'person',
} as const;

/** Inside a session, a single word that is no session's exact name is the person. */
async function sessionAndPerson(context: Context, [first, second]: string[]): Promise<[Target, string]> {
  const inventory = await inventoryAbout(context, first);
  const isPerson =
    first !== undefined &&
    second === undefined &&
    parseName(first).type === 'unknown' &&
    !sessionNamed(inventory, first) &&
    enclosingSession(inventory) !== undefined;
  const target = originalOf(targetIn(context, inventory, isPerson ? undefined : first));
  return [target, pairing.personMeant(target, isPerson ? first : second)];
}

export const knock = defineCommand({
  name: 'knock',
  summary: 'Ask to type in a session',
  details:
    'Those attached see the request, and it stays in their tls. At a terminal this waits for the answer, and attaches you on a yes.',
  arguments: [SESSION, { usage: '[message...]', summary: 'why' }],
  options: {
    noWait: { summary: 'leave the request and return' },
    timeout: { summary: 'how long to wait, even without a terminal (default: 10m)', value: 'DURATION' },
    cancel: { summary: 'take your request back' },
  },
  examples: ['teamux knock pair-mira-billing "can I drive?"'],
  async run({ args: [called, ...message], options, context, terminal }) {
    const seconds = options.timeout === undefined ? USUAL_WAIT_SECONDS : parseDuration(options.timeout);
    if (typeof seconds === 'string') throw badInput(`--timeout: ${seconds}.`);
    const found = await findTarget(context, called);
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
    const knocked = await knockOn(target, message.join(' '));
    if (options.noWait || !(terminal.interactive || options.timeout !== undefined))
      return terminal.say(
        `Knocked on ${name}.${absenceOf(target.session)} Once you are allowed: ta ${nameArgument(name)}`,
      );
    await waitAndEnter(knocked, seconds);
  },
});

export const allow = defineCommand({
  name: 'allow',
  summary: 'Let someone type in your session',
  details: 'In a session that runs as you, that gives them a shell as you.',
  arguments: [SESSION_OR_CURRENT, PERSON],
  options: {
    watch: { summary: 'with own accounts: let them watch, but not type' },
    for: { summary: 'with own accounts: for this long (default: 8h)', value: 'DURATION' },
    ...FORCE,
  },
  examples: ['teamux allow pair-mira-billing dan', 'teamux allow dan', 'teamux allow'],
  needsActor: always,
  async run({ args, options, context, terminal }) {
    const [target, person] = await sessionAndPerson(context, args);
    const seconds = options.for === undefined ? undefined : parseDuration(options.for);
    if (typeof seconds === 'string') throw badInput(`--for: ${seconds}.`);
    if (seconds !== undefined && seconds < 1)
      throw badInput('--for needs at least a second. To end a grant, use deny.');
    const grant = { ...options, seconds };
    await pairing.allow(target, person, grant);
    const { name, policy } = target.session;
    terminal.say(
      policy.personal
        ? pairing.describeGrant(person, name, policy.personal.account, grant)
        : `${person} may now type in ${name}`,
    );
  },
});

export const deny = defineCommand({
  name: 'deny',
  summary: 'Turn a knock down, or shut someone out until you allow them',
  arguments: [SESSION_OR_CURRENT, PERSON],
  options: FORCE,
  examples: ['teamux deny pair-mira-billing dan'],
  needsActor: always,
  async run({ args, options, context, terminal }) {
    const [target, person] = await sessionAndPerson(context, args);
    const { session } = await pairing.deny(target, person, options);
    const { may, access, reason } = accessOf(session, person);
    const stays = session.familyClients.some(({ user }) => samePerson(user, person));
    terminal.say(
      may.type
        ? `${person} is no partner, but can still type (they see: "${reason}"). teamux lock keeps others out.`
        : access !== 'none'
          ? `${person} may not type in ${session.name}${stays ? ', but can watch until they leave. Deny them again to end that.' : ''}`
          : stays
            ? `${person} is denied, but attached with plain tmux and is still there. teamux lock takes that keyboard.`
            : `${person} may not watch or type in ${session.name}, until you run teamux allow`,
    );
  },
});
