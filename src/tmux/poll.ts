import { StringDecoder } from 'node:string_decoder';
import { randomWord } from '../base/text.js';
import { outsideTmux, type Address } from './address.js';
import { printFormat } from './commands.js';
import { callTmux } from './process.js';
import type { Command } from './quote.js';

// Follows a server with one ordinary client, whose command list repeats the same questions with a
// pause between rounds. The list is finite and sets nothing, so nothing is left behind if teamux is
// killed.
//
// A control-mode client won't do. It needs a session, which would become the default target of
// plain tmux commands, and it can crash a server as it connects.

/** How long one client runs, and so the longest that it can outlive the teamux that started it. */
const CLIENT_SECONDS = 10;

export interface Poll {
  /** The commands of the nth round. */
  ask: (round: number) => readonly Command[];
  seconds: number;
  /** Takes what one round printed. Returning true ends the poll. */
  onAnswer: (output: string) => boolean;
  signal: AbortSignal;
}

/** Asks every `seconds`. Returns after `CLIENT_SECONDS`, or sooner if it is told to stop. */
export async function poll(address: Address, { ask, seconds, onAnswer, signal }: Poll): Promise<void> {
  const end = `teamux-round-${randomWord()}`;
  const [commands = [], ...also] = Array.from({ length: Math.ceil(CLIENT_SECONDS / seconds) }, (_, round) => [
    ...(round > 0 ? [['run-shell', '-d', String(seconds)]] : []),
    ...ask(round),
  ]).flatMap((round) => [round, [printFormat(end)]]);
  const stop = new AbortController();
  const onAbort = (): void => stop.abort();
  const decoder = new StringDecoder();
  let partial = '';
  const onOutput = (chunk: Buffer): void => {
    const rounds = (partial + decoder.write(chunk)).split(`${end}\n`);
    partial = rounds.pop() ?? '';
    if (rounds.some((output) => stop.signal.aborted || onAnswer(output))) stop.abort();
  };
  signal.addEventListener('abort', onAbort);
  try {
    if (!signal.aborted)
      await callTmux(address, commands, { also, onOutput, signal: stop.signal, env: outsideTmux() });
  } catch (error) {
    if (!stop.signal.aborted) throw error;
  } finally {
    signal.removeEventListener('abort', onAbort);
  }
}
