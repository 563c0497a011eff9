// The commands that change one setting of a session.
import { requireColor } from '../../base/color-names.js';
import { badInput } from '../../base/errors.js';
import { savePurpose } from '../../config/save-purpose.js';
import { requireMayChange } from '../../joining/authorize.js';
import { reconcile } from '../../reconciler/reconcile.js';
import { publish } from '../../writes/publish-card.js';
import { setFacts } from '../../writes/set-facts.js';
import { always, defineCommand, FORCE, SESSION_ARGUMENT } from '../definition.js';
import { targetAndValue } from '../name-and-value.js';

export const describe = defineCommand({
  name: 'describe',
  summary: 'Say what a session is for',
  arguments: [SESSION_ARGUMENT, { usage: '<text...>', summary: 'its purpose; "" clears it' }],
  options: { save: { summary: 'also write it to purposes.txt, where it outlives the session' }, ...FORCE },
  examples: [
    'teamux describe pair-mira-billing "invoice rounding bug"',
    'teamux describe shared-team-main "main work area" --save',
  ],
  async run(invocation) {
    const { options, context, terminal } = invocation;
    const [target, words] = await targetAndValue(invocation, {
      called: 'its purpose',
      // A quoted word (one with a space, or empty) is the whole purpose, so a name came before it.
      fits: (all) => !all.some((word) => /\s|^$/.test(word)),
    });
    const { name } = target.session;
    const text = words.join(' ');
    await requireMayChange(target, 'describe', options);
    if (options.save) savePurpose(context.config.purposes, target.session.name, text);
    await setFacts(target.session, { description: text.trim() === '' ? undefined : text });
    await publish(context, target.session.server);
    terminal.say(
      `Described ${name} as "${text}"${options.save ? `, and saved that in ${context.config.purposes}` : ''}`,
    );
  },
});

export const color = defineCommand({
  name: 'color',
  summary: "Change the colour on a session's status line",
  arguments: [
    SESSION_ARGUMENT,
    {
      usage: '<color>',
      summary: 'a CSS name, hex such as "#ff8800", "default" for its type\'s, or "off" for no badge',
    },
  ],
  options: FORCE,
  examples: ['teamux color pair-mira-billing orange', 'teamux color pair-mira-billing off'],
  async run(invocation) {
    const { args, options, context, terminal } = invocation;
    const wanted = args.at(-1) ?? '';
    const chosen = wanted === 'default' ? undefined : requireColor(wanted);
    const [target] = await targetAndValue(invocation);
    const { name } = target.session;
    await requireMayChange(target, 'recolour', options);
    await setFacts(target.session, { color: chosen });
    await reconcile(context, target.session.server, { sessionId: target.session.id });
    terminal.say(`The colour of ${name} is now ${wanted}`);
  },
});

export const scrollback = defineCommand({
  name: 'scrollback',
  summary: "Choose whether a session's text is stored in saves and archives",
  details: 'Scrollback can hold secrets. With it off, only the layout, directories and commands are stored.',
  arguments: [
    SESSION_ARGUMENT,
    { usage: '<on|off>', summary: 'whether to store it', complete: ['on', 'off'] },
  ],
  options: FORCE,
  examples: ['teamux scrollback ops-alex-deploy off'],
  asksWhoTyped: always,
  async run(invocation) {
    const { args, options, terminal } = invocation;
    const choice = args.at(-1) ?? '';
    if (choice !== 'on' && choice !== 'off') throw badInput(`Say on or off, not "${choice}".`);
    const [target] = await targetAndValue(invocation);
    const { name } = target.session;
    await requireMayChange(target, 'change', options);
    await setFacts(target.session, { noScrollback: choice === 'off' || undefined });
    terminal.say(`From now on, the scrollback of ${name} is ${choice === 'on' ? 'stored' : 'not stored'}`);
  },
});
