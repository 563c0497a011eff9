// Reads the settings of a pane's terminal with stty, which show what kind of input its program is
// waiting for.
import { execFile } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { promisify } from 'node:util';
import { batched } from '../base/batched.js';
import { shellWord } from '../base/shell.js';
import { printFormat } from './commands.js';
import type { Tmux } from './engine.js';
import { literal, toScript } from './quote.js';

/**
 * `editor`: a line editor has the terminal. `key`: a program waits for one key. `line`: the kernel
 * collects whole lines.
 */
export type TerminalMode = 'editor' | 'key' | 'line';

const MODES: readonly TerminalMode[] = ['editor', 'key', 'line'];

// A shell function whose exit status is an index into MODES. Both a line editor and `read -k` or
// `read -n` turn `icanon` off. Only a line editor also turns echo off and takes over Ctrl-V
// (`lnext`) or Enter (`icrnl`).
const MODE_FUNCTION = [
  'mode() { set -f; set -- $(stty -a <"$1"); s=" $* "',
  'case $s in *" -icanon "*) ;; *) return 2;; esac',
  'case $s in *" echo "*) return 1;; *"lnext = <undef>"*|*" -icrnl "*) return 0;; esac',
  'return 1; }',
].join('; ');

async function askDirectly(ttys: string[]): Promise<TerminalMode[]> {
  const script = `${MODE_FUNCTION}; for tty do mode "$tty"; echo $?; done`;
  const { stdout } = await promisify(execFile)('/bin/sh', ['-c', script, 'sh', ...ttys], {
    env: { PATH: process.env.PATH, LC_ALL: 'C' },
  });
  return stdout.split('\n').map((line) => MODES[Number(line)] ?? 'line');
}

/** Has the server run stty, for a terminal that only the server's account may open. */
async function askServer(tmux: Tmux, tty: string): Promise<TerminalMode> {
  const hasMode = (index: number): string =>
    literal(`${MODE_FUNCTION}; mode ${shellWord(tty)}; [ $? = ${index} ]`);
  const print = (mode: TerminalMode): string => toScript([printFormat(mode)]);
  const otherwise = toScript([['if-shell', hasMode(1), print('key'), print('line')]]);
  const output = await tmux.run([['if-shell', hasMode(0), print('editor'), otherwise]]);
  return MODES.find((mode) => mode === output.trim()) ?? 'line';
}

function isReadable(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}

export function terminalModeReader(tmux: Tmux): (tty: string) => Promise<TerminalMode> {
  const directly = batched(askDirectly);
  return (tty) => (!tmux.address.relay && isReadable(tty) ? directly(tty) : askServer(tmux, tty));
}
