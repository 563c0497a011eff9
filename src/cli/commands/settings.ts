import { requireWriter } from '../../access/authority.js';
import { reconcile } from '../../access/reconcile.js';
import { badInput } from '../../base/errors.js';
import { shellLine } from '../../base/shell.js';
import { savePurpose } from '../../config/save-purpose.js';
import { requireColor } from '../../convention/colors.js';
import { runOn, setFacts } from '../../inventory/change.js';
import { encodeOption } from '../../inventory/facts.js';
import { findTarget, findTargetOrCurrent } from '../../inventory/find.js';
import { publish } from '../../inventory/publish.js';
import { isAtPane } from '../../tmux/address.js';
import { captureSession } from '../../workspace/capture/capture.js';
import { choosePanes } from '../../workspace/capture/choose-panes.js';
import { RESUME_OPTION } from '../../workspace/capture/snapshot.js';
import { always, defineCommand, FORCE, PANE_OPTION, SESSION, SESSION_OR_CURRENT } from '../definition.js';

export const describe = defineCommand({
  name: 'describe',
  summary: 'Say what a session is for',
  arguments: [SESSION, { usage: '<text...>', summary: 'its purpose; "" clears it' }],
  options: { save: { summary: 'also write it to purposes.txt, where it outlives the session' }, ...FORCE },
  examples: [
    'teamux describe pair-mira-billing "invoice rounding bug"',
    'teamux describe shared-team-main "main work area" --save',
  ],
  async run({ args: [name = '', ...words], options, context, terminal }) {
    const target = await findTarget(context, name);
    const text = words.join(' ');
    await requireWriter(target, 'describe', options);
    if (options.save) savePurpose(context.config.purposes, target.session.name, text);
    await setFacts(target.session, { description: text.trim() === '' ? undefined : text });
    await publish(context, target.session.server);
    terminal.say(`Described ${name}${options.save ? `, and saved that in ${context.config.purposes}` : ''}`);
  },
});

export const color = defineCommand({
  name: 'color',
  summary: "Change the colour on a session's status line",
  arguments: [
    SESSION,
    {
      usage: '<color>',
      summary: 'a name, hex such as "#ff8800", "default" for its type\'s, or "off" for no badge',
    },
  ],
  options: FORCE,
  examples: ['teamux color pair-mira-billing orange', 'teamux color pair-mira-billing off'],
  async run({ args: [name = '', wanted = ''], options, context, terminal }) {
    const chosen = wanted === 'default' ? undefined : requireColor(wanted);
    const target = await findTarget(context, name);
    await requireWriter(target, 'recolour', options);
    await setFacts(target.session, { color: chosen });
    await reconcile(context, target.session.server, { sessionId: target.session.id });
    terminal.say(`The colour of ${name} is now ${wanted}`);
  },
});

export const scrollback = defineCommand({
  name: 'scrollback',
  summary: "Choose whether a session's text is stored in saves and archives",
  details: 'Scrollback can hold secrets. With it off, only the layout, directories and commands are stored.',
  arguments: [SESSION, { usage: '<on|off>', summary: 'whether to store it', complete: ['on', 'off'] }],
  options: FORCE,
  examples: ['teamux scrollback ops-alex-deploy off'],
  needsActor: always,
  async run({ args: [name = '', choice = ''], options, context, terminal }) {
    if (choice !== 'on' && choice !== 'off') throw badInput(`Say on or off, not "${choice}".`);
    const target = await findTarget(context, name);
    await requireWriter(target, 'change', options);
    await setFacts(target.session, { noScrollback: choice === 'off' || undefined });
    terminal.say(`From now on, the scrollback of ${name} is ${choice === 'on' ? 'stored' : 'not stored'}`);
  },
});

export const onRestore = defineCommand({
  name: 'on-restore',
  summary: 'Register the command that a restore runs in a pane',
  details: 'Applies to the pane you are in, or else the one with the keyboard. Without a command, clears it.',
  arguments: [SESSION_OR_CURRENT],
  takesProgram: true,
  options: { ...PANE_OPTION, ...FORCE },
  examples: [
    'teamux on-restore -- npm run dev',
    "teamux on-restore shared-team-main --pane 0.0 -- 'make watch | tee log'",
  ],
  needsActor: always,
  async run({ args: [name], program, options, context, terminal }) {
    const target = await findTargetOrCurrent(context, name);
    const { session } = target;
    await requireWriter(target, 'change', options);
    const command = program.length === 1 ? (program[0] ?? '') : shellLine(program);
    if (/[\x00-\x1f\x7f]/.test(command))
      throw badInput('The command is typed at a prompt, so it must be one line without control characters.');
    const own =
      options.pane === undefined
        ? session.panes.filter(({ id }) => isAtPane(session.server.tmux.address, id))
        : [];
    const panes =
      own.length > 0
        ? own
        : choosePanes(await captureSession(session), options.pane, false).map(({ pane }) => pane);
    const setting = command === '' ? ['-u', RESUME_OPTION] : [RESUME_OPTION, encodeOption(command)];
    await runOn(
      session,
      panes.map(({ id }) => ['set-option', '-pq', '-t', id, ...setting]),
    );
    terminal.say(
      command === '' ? 'A restore now runs nothing special there' : `A restore now runs: ${command}`,
    );
  },
});
