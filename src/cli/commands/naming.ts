// The commands that work by renaming a session.
import { isKnownPerson } from '../../inventory/people.js';
import { findTarget } from '../../sessions/find-by-name.js';
import * as sessions from '../../sessions/rename.js';
import { keepSession } from '../../visit/actions.js';
import { always, defineCommand, FORCE, SESSION_ARGUMENT, SESSION_OR_CURRENT } from '../definition.js';
import { targetAndValue } from '../name-and-value.js';

export const rename = defineCommand({
  name: 'rename',
  summary: 'Rename a session',
  details: 'Give a whole TYPE-OWNER-PURPOSE name, or just a new purpose. A keep- prefix stays.',
  arguments: [SESSION_ARGUMENT, { usage: '<new>', summary: 'the new name or purpose' }],
  options: FORCE,
  examples: ['teamux rename pair-mira-billing invoices', 'teamux rename solo-mira-deploy ops-mira-deploy'],
  asksWhoTyped: always,
  async run(invocation) {
    const [target, [wanted = '']] = await targetAndValue(invocation);
    invocation.terminal.say(
      `Renamed ${target.session.name} to ${await sessions.rename(target, wanted, invocation.options)}`,
    );
  },
});

export const release = defineCommand({
  name: 'release',
  summary: 'Make a session a plain tmux one again, removing all that teamux put on it',
  arguments: [SESSION_ARGUMENT],
  options: {
    name: { summary: 'its new name (default: the one before adopt, else its purpose)', value: 'NAME' },
    ...FORCE,
  },
  examples: ['teamux release solo-mira-logs'],
  asksWhoTyped: always,
  async run({ args: [name], options, context, terminal }) {
    const target = await findTarget(context, name);
    terminal.say(
      `Released ${target.session.name} as ${await sessions.release(target, options.name, options)}`,
    );
  },
});

export const keep = defineCommand({
  name: 'keep',
  summary: 'Protect a session from the reaper, by putting keep- before its name',
  arguments: [SESSION_OR_CURRENT],
  examples: ['teamux keep solo-dan-scratch'],
  async run({ args: [name], context, terminal }) {
    terminal.say(`Kept as ${await keepSession(await findTarget(context, name))}`);
  },
});

export const unkeep = defineCommand({
  name: 'unkeep',
  summary: "Take keep- off a session's name, so that the reaper may kill it again",
  arguments: [SESSION_OR_CURRENT],
  options: FORCE,
  examples: ['teamux unkeep keep-solo-dan-scratch'],
  asksWhoTyped: always,
  async run({ args: [name], options, context, terminal }) {
    terminal.say(`${await sessions.unkeep(await findTarget(context, name), options)} is no longer kept`);
  },
});

export const handoff = defineCommand({
  name: 'handoff',
  summary: 'Pass a session to another owner, with a note',
  arguments: [
    SESSION_ARGUMENT,
    { usage: '<user>', summary: 'the new owner', complete: 'person' },
    { usage: '[note...]', summary: 'what they should know' },
  ],
  options: { note: { summary: 'the note, as a flag', value: 'TEXT' }, ...FORCE },
  examples: ['teamux handoff ops-alex-deploy dan "canary is at 50%"'],
  asksWhoTyped: always,
  async run(invocation) {
    const { options, terminal } = invocation;
    const [target, [user = '', ...note]] = await targetAndValue(invocation, {
      called: 'its new owner',
      fits: ([word = ''], inventory) => isKnownPerson(invocation.context.config, inventory, word),
    });
    const name = await sessions.handOff(target, user, options.note ?? note.join(' '), options);
    terminal.say(`${target.session.name} is now ${name}`);
  },
});
