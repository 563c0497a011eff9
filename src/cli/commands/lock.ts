import { listOf } from '../../base/text.js';
import { lockOn, partnersOf } from '../../inventory/session.js';
import * as locks from '../../joining/lock.js';
import { findTarget } from '../../sessions/find-by-name.js';
import { always, defineCommand, FORCE, SESSION_OR_CURRENT } from '../definition.js';

export const lock = defineCommand({
  name: 'lock',
  summary: 'Make a session off-limits to all but you, its owner and its partners',
  details: 'Others who are attached become read-only. The reaper never kills a locked session.',
  arguments: [SESSION_OR_CURRENT],
  options: {
    reason: { summary: 'why it is locked; anyone who is refused sees this (required)', value: 'TEXT' },
    ...FORCE,
  },
  examples: ['teamux lock ops-alex-deploy --reason "database failover"'],
  asksWhoTyped: always,
  async run({ args: [name], options, context, terminal }) {
    const target = await findTarget(context, name);
    const watching = await locks.lock(target, options.reason ?? '', options);
    terminal.say(
      `Locked ${target.session.name}${watching.length > 0 ? `; ${listOf(watching)} can now only watch` : ''}`,
    );
    const guests = target.session.policy.memberServer ? partnersOf(target.session) : [];
    if (guests.length > 0) terminal.say(`${listOf(guests)} can still type, until you run teamux deny.`);
  },
});

export const unlock = defineCommand({
  name: 'unlock',
  summary: 'Lift a lock',
  arguments: [SESSION_OR_CURRENT],
  options: FORCE,
  examples: ['teamux unlock ops-alex-deploy'],
  asksWhoTyped: always,
  async run({ args: [name], options, context, terminal }) {
    const target = await findTarget(context, name);
    if (!lockOn(target.session)) return terminal.say(`${target.session.name} isn't locked`);
    await locks.unlock(target, options);
    terminal.say(`Unlocked ${target.session.name}`);
  },
});
