import { shellLine } from '../../base/shell.js';
import { randomWord } from '../../base/text.js';
import { tmuxProgram, type Address } from '../address.js';
import { literal, toScript, type Command } from '../quote.js';
import { WATCH_SESSION } from '../state.js';

/** How a control client gets onto the server without touching a person's session, or crashing it. */
export interface Entrance {
  /** Run first, by an ordinary client. */
  prepare: Command[];
  /** The control client's own first commands. */
  enter: Command[];
}

const TARGET = `=${WATCH_SESSION}:`;
const SWEEP_HOOK = 'client-detached[2000000001]';
const SWEEP_SECONDS = 10;
const LONGEST_HOLD_SECONDS = 3;

/**
 * The session ends with its last client, however that client ends. destroy-unattached would be simpler,
 * but tmux frees such a session under a client that is still leaving, and crashes.
 */
function sessionCommands(tmux: readonly string[]): Command[] {
  const end = [
    ['set-hook', '-gu', SWEEP_HOOK],
    ['kill-session', '-t', TARGET],
  ];
  const endIfEmpty = [
    'if-shell',
    '-F',
    '-t',
    TARGET,
    `#{==:#{session_name}/#{session_attached},${WATCH_SESSION}/0}`,
    toScript(end),
  ];
  // The pane repeats the check, in case a reloaded tmux.conf has replaced the hook.
  const sweeper = `while sleep ${SWEEP_SECONDS}; do ${shellLine([...tmux, ...endIfEmpty])}; done`;
  const create = [
    'new-session',
    '-d',
    '-E',
    '-s',
    WATCH_SESSION,
    '-n',
    'watch',
    '-c',
    '/',
    '/bin/sh',
    '-c',
    sweeper,
  ];
  return [
    ['if-shell', '-F', `#{?#{N/s:${WATCH_SESSION}},0,1}`, toScript([create])],
    ['set-option', '-t', TARGET, 'destroy-unattached', 'off'],
    // Otherwise, losing the session would move its clients into a person's.
    ['set-option', '-t', TARGET, 'detach-on-destroy', 'on'],
    ['set-hook', '-g', SWEEP_HOOK, toScript([endIfEmpty])],
  ];
}

/**
 * Before 3.7, tmux crashes if it announces anything while a control client is introducing itself.
 * Announcements queue behind hooks, so a hook holds them back until the client is in, or has had its time.
 */
export function entranceTo(address: Address): Entrance {
  const tmux = [tmuxProgram(), '-N', '-S', address.socket];
  const word = randomWord();
  const [held, release] = [`teamux-held-${word}`, `teamux-release-${word}`];
  const hook = `pane-title-changed[${parseInt(word.slice(-5), 36)}]`;
  const watchdog = `(sleep ${LONGEST_HOLD_SECONDS}; ${shellLine([...tmux, 'wait-for', '-S', release])})`;
  const hold = `exec >/dev/null 2>&1; ${watchdog} & ${shellLine([...tmux, 'wait-for', '-S', held, ';', 'wait-for', release])}; kill $!; true`;
  return {
    prepare: [
      ...sessionCommands(tmux),
      [
        'set-hook',
        '-t',
        TARGET,
        hook,
        toScript([
          ['set-hook', '-u', '-t', TARGET, hook],
          ['run-shell', literal(hold)],
        ]),
      ],
      ['select-pane', '-t', TARGET, '-T', word],
      ['wait-for', held],
    ],
    enter: [
      ['wait-for', '-S', release],
      ['attach-session', '-E', '-f', 'no-output,ignore-size', '-t', `=${WATCH_SESSION}`],
    ],
  };
}
