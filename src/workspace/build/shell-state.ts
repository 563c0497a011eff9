// Decides, from one reading of a pane, whether a command typed now would reach a prompt.
// Everything here is pure. readiness.ts takes the readings.
import type { Foreground } from '../../system/foreground.js';
import type { Cursor } from '../../tmux/build/pane-screen.js';
import type { TerminalMode } from '../../tmux/terminal-mode.js';

/** A pane at one moment. */
export interface PaneStatus extends Cursor {
  foreground: Foreground;
  /** Absent where it wasn't needed or couldn't be read. */
  mode: TerminalMode | undefined;
}

/** A pane's status, with what else the decision needs. */
export interface ShellInputs extends PaneStatus {
  /** How many seconds the status has stayed the same. This is 0 when it has just changed. */
  unchangedFor: number;
  /** The workspace named a program for the pane, and no shell has the terminal. */
  isOwnProgram: boolean;
  /** The shell is dash, and it is reading a line for a start-up file, not for its prompt. */
  isDashAsking: boolean;
}

/**
 * `asking` means that a start-up file has asked a question, which would take a command for its
 * answer.
 */
export type ShellState = 'ready' | 'asking' | 'starting';

// How long a pane must stay unchanged before a case is believed, in seconds.
const AT_ONCE = 0;
/** Any time above zero: two readings in a row were the same. */
const TWO_READINGS = Number.MIN_VALUE;
export const QUIET_SECONDS = 2;
/** A question may have a timeout of its own, after which the prompt follows. */
const QUESTION_SECONDS = 5;

/** `[y/n]` or `(yes|no)`, or a line that asks for a password or a passphrase. */
const CHOICE_OR_PASSWORD = /[[(]y(es)?[/|]no?\b|pass(word|phrase).*:$/i;

const isEditing = ({ foreground, mode }: ShellInputs): boolean => foreground.editsLines && mode === 'editor';

const isReading = ({ foreground }: ShellInputs): boolean => foreground.activity === 'reading';

function showsQuestion(pane: ShellInputs): boolean {
  if (CHOICE_OR_PASSWORD.test(pane.line)) return true;
  // In a line editor, a line that ends in a question mark is taken for a prompt. fish is the
  // exception, since it asks its questions with its line editor too.
  return /\?:?$/.test(pane.line) && (!isEditing(pane) || pane.foreground.name === 'fish');
}

function waitsForOneKey(pane: ShellInputs): boolean {
  const { editsLines, isUnderShell } = pane.foreground;
  return pane.mode === 'key' && (editsLines || isUnderShell || isReading(pane));
}

const showsPlainPrompt = ({ foreground, line }: ShellInputs): boolean =>
  foreground.activity !== 'polling' && /[$#%>]$/.test(line);

/**
 * A program under a shell that has no line editor is most likely one that a start-up file is
 * waiting for.
 */
const isStartupProgram = ({ foreground, mode }: ShellInputs): boolean =>
  foreground.isUnderShell && mode !== 'editor';

type Case = [applies: (pane: ShellInputs) => boolean, state: ShellState, onceUnchangedFor: number];

/**
 * The first case that applies decides. Until the pane has been unchanged for that case's time, it
 * is `starting`.
 */
const CASES: Case[] = [
  // The workspace's own program is ready once it has printed something.
  [(pane) => pane.isOwnProgram && pane.column + pane.row > 0, 'ready', TWO_READINGS],
  [(pane) => pane.isOwnProgram, 'starting', AT_ONCE],

  // The usual case: bash, zsh or fish has started its line editor.
  [(pane) => isEditing(pane) && !showsQuestion(pane), 'ready', AT_ONCE],

  // Something is asking a question, whichever program it is.
  [showsQuestion, 'asking', QUESTION_SECONDS],
  [waitsForOneKey, 'asking', QUESTION_SECONDS],
  [(pane) => pane.isDashAsking, 'asking', QUESTION_SECONDS],

  // bash, zsh or fish without its line editor: editing is switched off, a start-up file is running
  // `read`, or the shell hasn't got that far.
  [(pane) => pane.foreground.editsLines && showsPlainPrompt(pane), 'ready', QUIET_SECONDS],
  [(pane) => pane.foreground.editsLines && isReading(pane), 'asking', QUESTION_SECONDS],
  [(pane) => pane.foreground.editsLines, 'starting', AT_ONCE],

  // Any other shell, such as dash or ksh.
  [(pane) => pane.foreground.isShell && isReading(pane), 'ready', AT_ONCE],
  [(pane) => pane.foreground.isShell, 'ready', TWO_READINGS],

  // A program that a start-up file runs.
  [(pane) => isStartupProgram(pane) && isReading(pane), 'asking', QUESTION_SECONDS],
  [isStartupProgram, 'starting', AT_ONCE],

  // What is left is ssh, a container or the like, whose shell can't be seen from here.
  [(pane) => pane.column > 0 || isReading(pane), 'ready', TWO_READINGS],
  [() => true, 'ready', QUIET_SECONDS],
];

export function shellStateOf(pane: ShellInputs): ShellState {
  for (const [applies, state, onceUnchangedFor] of CASES)
    if (applies(pane)) return pane.unchangedFor >= onceUnchangedFor ? state : 'starting';
  return 'starting';
}

/** A shell that does nothing for this long is stuck. */
const STUCK_SECONDS = 15;
/** A shell that keeps working is only slow, so it gets longer. */
const LONGEST_WAIT_SECONDS = 120;

/**
 * Whether to stop waiting. A caller's own `limit` replaces both of the usual ones. All are in
 * seconds.
 */
export function hasWaitedTooLong(waited: number, unchangedFor: number, limit?: number): boolean {
  if (limit !== undefined) return waited > limit;
  return waited > LONGEST_WAIT_SECONDS || unchangedFor > STUCK_SECONDS;
}
