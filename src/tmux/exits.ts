import { IS_PRIVATE_SESSION, PRIVATE_PANE } from './private-panes.js';
import { toScript, type Command } from './quote.js';
import { EXIT_NOTE, PANE_NOTE } from './server-metadata.js';
import { valueOf } from './variables.js';

/** On a pane that only teamux has asked to remain, since tmux tells the status of no other. */
export const HELD_OPTION = '@teamux-held';

// Shells that teamux or a default-command starts have a start command too.
const RUNS_A_COMMAND =
  '#{?#{m:*SHELL*,#{pane_start_command}},0,#{?#{&&:#{default-command},#{m:*#{default-command}*,#{pane_start_command}}},0,#{pane_start_command}}}';

// A tmux with utempter can miss a program's exit if its terminal closes first, and the held pane would stay for ever.
const KEEP_TERMINAL_OPEN =
  'exec </dev/null >/dev/null 2>&1; (while [ -t 3 ]; do sleep 10; done) 3<#{pane_tty} &';

// A session that has ended can't be asked whether it was private, so such a one's name is never noted.
const IS_PRIVATE = `#{||:#{${PRIVATE_PANE}},${IS_PRIVATE_SESSION}}`;
const PLACE = `#{session_id}/#{@teamux-creator} #{?${IS_PRIVATE},,#{session_name}:#{window_name}}`;

/** A held pane runs pane-died in place of pane-exited. So once anyone else has a hook on either, this is set, and none is held. */
export const NO_HOLD = 'NO_HOLD';
const MAY_HOLD = `#{&&:#{==:#{remain-on-exit},off},#{==:${valueOf(NO_HOLD)}#{pane-died[0]}#{pane-exited[0]},}}`;

/** Read like an option: the ids of a session's held panes. */
export const HELD_PANES = `W:#{P:#{?${HELD_OPTION},#{pane_id},}}`;

export const unholdCommand = (paneId: string): Command => [
  ...['if-shell', '-F', '-t', paneId, `#{&&:#{==:#{pane_id},${paneId}},#{${HELD_OPTION}}}`],
  toScript([HELD_OPTION, 'remain-on-exit'].map((option) => ['set-option', '-pu', '-t', paneId, option])),
];

/** Notes a pane's session and window. One that runs a command of its own is held at its end, to read the status. */
export function notePane(target: readonly string[] = []): Command[] {
  const hold = [
    ['set-option', '-p', ...target, 'remain-on-exit', 'on'],
    ['set-option', '-p', ...target, HELD_OPTION, '1'],
    ['run-shell', '-b', ...target, KEEP_TERMINAL_OPEN],
  ];
  return [
    ['set-option', '-gwF', ...target, `${PANE_NOTE}#{pane_id}`, PLACE],
    ['if-shell', '-F', ...target, `#{&&:${RUNS_A_COMMAND},${MAY_HOLD}}`, toScript(hold)],
  ];
}

/** For after-set-option: someone who sets the pane's own option means it. */
export const YIELD_HOLD: Command = [
  'if-shell',
  '-F',
  '#{&&:#{hook_flag_p},#{m:remain*,#{hook_argument_0}}}',
  toScript([['set-option', '-pqu', HELD_OPTION]]),
];

export const NOTE_EXIT: Command = ['set-option', '-gw', `${EXIT_NOTE}#{hook_pane}`, '?'];

const IS_THE_DEAD_PANE = '#{&&:#{pane_dead},#{==:#{pane_id},#{hook_pane}}}';
const WOULD_CLOSE =
  '#{||:#{==:#{remain-on-exit},off},#{&&:#{==:#{remain-on-exit},failed},#{==:#{pane_dead_status},0}}}';
const when = (condition: string, ...then: Command[]): Command => [
  'if-shell',
  '-F',
  condition,
  toScript(then),
];

/** For pane-died: notes how it ended. */
export const NOTE_DEATH: Command = when(
  IS_THE_DEAD_PANE,
  ['set-option', '-gwF', `${PANE_NOTE}#{pane_id}`, PLACE],
  [
    'set-option',
    '-gwF',
    `${EXIT_NOTE}#{pane_id}`,
    '#{pane_dead_status}:#{pane_dead_signal}:#{pane_start_command}',
  ],
);

/** Then does with a held pane what tmux would have done by itself. */
export const RELEASE_HOLD: Command = when(
  `#{&&:#{${HELD_OPTION}},${IS_THE_DEAD_PANE}}`,
  ['set-option', '-pu', HELD_OPTION],
  ['set-option', '-pu', 'remain-on-exit'],
  when(WOULD_CLOSE, ['kill-pane']),
);
