import { setTimeout as sleep } from 'node:timers/promises';
import { requireColor } from '../../base/color-names.js';
import { badInput } from '../../base/errors.js';
import { nameArgument, shellWord } from '../../base/shell.js';
import { teamShellHint } from '../../host/shells/greeting.js';
import { requireSessionType, SESSION_TYPES, sessionTypeOf } from '../../naming/names.js';
import { createNamed } from '../../sessions/create.js';
import { enterIfPossible } from '../../visit/join.js';
import { always, defineCommand, DETACH, NEST, synopsisOf, type Definition } from '../definition.js';
import { onChosenServer, PRIVATE } from '../private-flag.js';

const HINT_MILLISECONDS = 2500;

export const newSession: Definition = defineCommand({
  name: 'new',
  summary: 'Create a session named TYPE-OWNER-PURPOSE (also: ts, tpair, tsolo, tops)',
  arguments: [
    { usage: '<type>', summary: SESSION_TYPES.join(', '), complete: SESSION_TYPES },
    { usage: '[purpose...]', summary: 'what it is for; the last part of its name' },
  ],
  takesProgram: true,
  options: {
    ...DETACH,
    ...NEST,
    with: {
      summary: 'people or @groups who may type, separated by commas',
      value: 'USER',
      repeats: true,
      complete: 'person',
    },
    open: { summary: 'let anyone watch a pair session: "pairing welcome"' },
    describe: { summary: 'the purpose that tls shows', value: 'TEXT' },
    owner: {
      summary: 'the owner in the name, such as "team" (default: you)',
      value: 'USER',
      complete: 'person',
    },
    color: { summary: "the status line's colour", value: 'COLOR' },
    noScrollback: { summary: "never store this session's text in saves or archives" },
    scratch: { summary: 'if no purpose is given, use "scratch", and rejoin that session if it is running' },
    ...PRIVATE,
  },
  examples: [
    'teamux new pair billing --with alex',
    'teamux new shared main --owner team --detach',
    'teamux new bot monitoring -- ./scrape --every 10s',
  ],
  asksWhoTyped: always,
  async run(invocation) {
    const {
      args: [word = '', ...purpose],
      options,
      program,
      terminal,
    } = invocation;
    if (purpose.length === 0 && !sessionTypeOf(word))
      throw badInput(
        `Give a type (${SESSION_TYPES.join(', ')}) and then a purpose: teamux new solo ${shellWord(word)}`,
      );
    const type = requireSessionType(word);
    const isScratch = purpose.length === 0;
    if (isScratch && !options.scratch)
      throw badInput(
        `Give the session a purpose, as in: teamux new ${type} billing\nUsage: teamux new ${synopsisOf(newSession)}`,
      );
    if (options.open && type !== 'pair')
      throw badInput(`--open is for pair sessions, not ${type} ones. Leave it out.`);
    if (options.with !== undefined && type === 'bot')
      throw badInput('Nobody joins a bot session, so it takes no --with.');
    const facts = {
      partners: options.with === undefined ? undefined : [options.with],
      open: options.open,
      description: options.describe,
      color: options.color === undefined ? undefined : requireColor(options.color),
      noScrollback: options.noScrollback,
    };
    const { name, target, wasThere, isRestored } = await createNamed(onChosenServer(invocation), {
      type,
      purpose: isScratch ? 'scratch' : purpose.join(' '),
      mayExist: isScratch && program.length === 0,
      owner: options.owner,
      facts,
      program,
    });
    if (!isRestored) {
      const running = `${name} is already running${isScratch ? '' : ', as a standing session'}`;
      const willAttach = terminal.interactive && !options.detach;
      const howToJoin =
        type === 'bot' || !target || willAttach ? '' : `. Join it with: ta ${nameArgument(name)}`;
      terminal.say((wasThere ? running : `Created ${name}`) + howToJoin);
    }
    if (!target) return terminal.warn(`${name} has already ended, because its command exited.`);
    const hint = type === 'shared' ? teamShellHint(target) : undefined;
    if (hint !== undefined) terminal.say(hint);
    if (options.detach) return;
    // Attaching clears the screen. So if something was said about whose shell this is, leave time
    // to read it.
    const hasHint = hint !== undefined || (options.with !== undefined && target.session.policy.memberServer);
    if (hasHint && terminal.interactive) await sleep(HINT_MILLISECONDS);
    await enterIfPossible(target);
  },
});
