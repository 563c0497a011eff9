// How teamux learns where and how a pane ended, for `notify.on: [exit]`.
//
// By the time tmux reports a pane's exit, it has forgotten the pane's session. So each pane's place
// is noted in an option as it starts. tmux also tells the exit status only of a pane that remains.
// So teamux "holds" a pane that runs a command of its own: it turns remain-on-exit on, reads the
// status when the pane dies, and then closes the pane as tmux would have.
import { ifFormat } from './commands.js';
import type { Tmux } from './engine.js';
import { IS_PRIVATE_SESSION, PRIVATE_PANE } from './private-panes.js';
import type { Command } from './quote.js';
import { EXIT_NOTE, PANE_NOTE } from './server-metadata.js';
import { variableFormat } from './variables.js';

/** Marks a pane whose remain-on-exit was turned on by teamux, and not by its user. */
export const HELD_OPTION = '@teamux-held';

// A shell that teamux or a default-command starts has a start command too, which doesn't count.
const RUNS_A_COMMAND =
  '#{?#{m:*SHELL*,#{pane_start_command}},0,#{?#{&&:#{default-command},#{m:*#{default-command}*,#{pane_start_command}}},0,#{pane_start_command}}}';

// A tmux built with utempter can miss a program's exit if its terminal closes first, and the held
// pane would then stay for ever.
const KEEP_TERMINAL_OPEN =
  'exec </dev/null >/dev/null 2>&1; (while [ -t 3 ]; do sleep 10; done) 3<#{pane_tty} &';

// A session that has ended can't be asked whether it was private, so a private one's name is never
// noted.
const IS_PRIVATE = `#{||:#{${PRIVATE_PANE}},${IS_PRIVATE_SESSION}}`;
const PLACE = `#{session_id}/#{@teamux-creator} #{?${IS_PRIVATE},,#{session_name}:#{window_name}}`;

/**
 * A held pane runs pane-died in place of pane-exited, which would change what other people's hooks
 * see. So once anyone else has either hook, this variable is set and no pane is held.
 */
export const NO_HOLD = 'NO_HOLD';
const MAY_HOLD = `#{&&:#{==:#{remain-on-exit},off},#{==:${variableFormat(NO_HOLD)}#{pane-died[0]}#{pane-exited[0]},}}`;

/** A format that is read like a session's option: the ids of its held panes. */
export const HELD_PANES = `W:#{P:#{?${HELD_OPTION},#{pane_id},}}`;

/** Stops holding a session's panes. Its options must include `HELD_PANES`. */
export const unholdPanes = (options: Record<string, string>): Command[] =>
  (options[HELD_PANES]?.match(/%\d+/g) ?? []).map((id) =>
    ifFormat(
      `#{&&:#{==:#{pane_id},${id}},#{${HELD_OPTION}}}`,
      [HELD_OPTION, 'remain-on-exit'].map((option) => ['set-option', '-pu', '-t', id, option]),
      id,
    ),
  );

/** Notes a pane's place, and holds it if it runs a command. Without an id, it is a hook's pane. */
export function notePane(id?: string): Command[] {
  const target = id === undefined ? [] : ['-t', id];
  const hold = [
    ['set-option', '-p', ...target, 'remain-on-exit', 'on'],
    ['set-option', '-p', ...target, HELD_OPTION, '1'],
    ['run-shell', '-b', ...target, KEEP_TERMINAL_OPEN],
  ];
  return [
    ['set-option', '-gwF', ...target, `${PANE_NOTE}#{pane_id}`, PLACE],
    ifFormat(`#{&&:${RUNS_A_COMMAND},${MAY_HOLD}}`, hold, id),
  ];
}

/** The same for a pane that may have ended since it was seen. */
export const notePaneIfAlive = (id: string): Command => ifFormat(`#{==:#{pane_id},${id}}`, notePane(id), id);

/** For after-set-option: once someone sets a pane's remain-on-exit, teamux no longer undoes it. */
export const YIELD_HOLD: Command = ifFormat('#{&&:#{hook_flag_p},#{m:remain*,#{hook_argument_0}}}', [
  ['set-option', '-pqu', HELD_OPTION],
]);

/**
 * For pane-exited and pane-died: keeps the note of the pane's place until the report has read it.
 */
export const NOTE_EXIT: Command = ['set-option', '-gw', `${EXIT_NOTE}#{hook_pane}`, '?'];

const IS_THE_DEAD_PANE = '#{&&:#{pane_dead},#{==:#{pane_id},#{hook_pane}}}';
const WOULD_CLOSE =
  '#{||:#{==:#{remain-on-exit},off},#{&&:#{==:#{remain-on-exit},failed},#{==:#{pane_dead_status},0}}}';
const HOW_IT_ENDED = '#{pane_dead_status}:#{pane_dead_signal}:#{pane_start_command}';

/** For pane-died: notes where the pane is now, and how it ended. */
export const NOTE_DEATH: Command = ifFormat(IS_THE_DEAD_PANE, [
  ['set-option', '-gwF', `${PANE_NOTE}#{pane_id}`, PLACE],
  ['set-option', '-gwF', `${EXIT_NOTE}#{pane_id}`, HOW_IT_ENDED],
]);

/** For pane-died, last: does with a held pane what tmux would have done by itself. */
export const RELEASE_HOLD: Command = ifFormat(`#{&&:#{${HELD_OPTION}},${IS_THE_DEAD_PANE}}`, [
  ['set-option', '-pu', HELD_OPTION],
  ['set-option', '-pu', 'remain-on-exit'],
  ifFormat(WOULD_CLOSE, [['kill-pane']]),
]);

export const forgetPane = (id: string): Command[] =>
  [PANE_NOTE, EXIT_NOTE].map((note) => ['set-option', '-gwqu', note + id]);

/** What was noted about a pane that has ended. Whatever isn't known is empty. */
export interface PaneExit {
  sessionId: string;
  sessionName: string;
  windowName: string;
  /** The session's `creator` fact, as it is stored. */
  encodedCreator: string | undefined;
  status: string;
  signal: string;
  startCommand: string;
}

/** Reads a pane's notes, and removes them. */
export async function takePaneExit(tmux: Tmux, id: string): Promise<PaneExit> {
  const read = (note: string): Promise<string> => tmux.run([['show-options', '-gwqv', note + id]]);
  const [place, ending] = await Promise.all([read(PANE_NOTE), read(EXIT_NOTE)]);
  await tmux.run(forgetPane(id));
  // These take PLACE and HOW_IT_ENDED apart, as in `$3/1:"mira" ops-mira-db:logs` and `2::make`.
  const [, sessionId = '', encodedCreator, sessionName = '', windowName = ''] =
    /^([^\s/]+)\/?(1:"[^"]*")? ([^:\n]*)(?::(.*))?/.exec(place) ?? [];
  const [, status = '', signal = '', startCommand = ''] = /^(\d*):(\w*):(.*)/s.exec(ending.trimEnd()) ?? [];
  return { sessionId, sessionName, windowName, encodedCreator, status, signal, startCommand };
}
