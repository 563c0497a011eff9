import { execFile } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { promisify } from 'node:util';
import { batched } from '../base/batched.js';
import { attempt } from '../base/errors.js';
import { shellWord } from '../base/shell.js';
import type { Tmux } from './engine.js';
import { literal, toScript } from './quote.js';

/** A line editor has the terminal; a program waits for one key; or the kernel collects whole lines. */
export type TerminalMode = 'editor' | 'key' | 'line';

const MODES: readonly TerminalMode[] = ['editor', 'key', 'line'];

// Returns the mode's index. `read -k` and `read -n` leave alone what every line editor takes over: Ctrl-V or Enter.
const FUNCTION = [
  'mode() { set -f; set -- $(stty -a <"$1"); s=" $* "',
  'case $s in *" -icanon "*) ;; *) return 2;; esac',
  'case $s in *" echo "*) return 1;; *"lnext = <undef>"*|*" -icrnl "*) return 0;; esac',
  'return 1; }',
].join('; ');

async function askDirectly(ttys: string[]): Promise<TerminalMode[]> {
  const script = `${FUNCTION}; for tty do mode "$tty"; echo $?; done`;
  const { stdout } = await promisify(execFile)('/bin/sh', ['-c', script, 'sh', ...ttys], {
    env: { PATH: process.env.PATH, LC_ALL: 'C' },
  });
  return stdout.split('\n').map((line) => MODES[Number(line)] ?? 'line');
}

/** Only the server's account may open its terminals. */
async function askServer(tmux: Tmux, tty: string): Promise<TerminalMode> {
  const is = (index: number): string => literal(`${FUNCTION}; mode ${shellWord(tty)}; [ $? = ${index} ]`);
  const say = (mode: TerminalMode): string => toScript([['display-message', '-p', mode]]);
  const otherwise = toScript([['if-shell', is(1), say('key'), say('line')]]);
  const output = await tmux.run([['if-shell', is(0), say('editor'), otherwise]]);
  return MODES.find((mode) => mode === output.trim()) ?? 'line';
}

export function terminalModes(tmux: Tmux): (tty: string) => Promise<TerminalMode> {
  const directly = batched(askDirectly);
  return (tty) =>
    !tmux.address.relay && attempt(() => (accessSync(tty, constants.R_OK), true))
      ? directly(tty)
      : askServer(tmux, tty);
}
