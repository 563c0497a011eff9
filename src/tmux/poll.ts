import { StringDecoder } from 'node:string_decoder';
import { randomWord } from '../base/text.js';
import { outsideTmux, type Address } from './address.js';
import { callTmux } from './process.js';
import type { Command } from './quote.js';

// A control-mode client needs a session, which becomes the default target of plain tmux commands, and can crash a server
// as it connects. So teamux follows a server with an ordinary client that repeats its questions inside the server.
// The list of commands is finite and sets nothing, so a follower that is killed leaves nothing behind.

/** How long one client goes on, and so the longest that it outlives its follower. */
const CLIENT_SECONDS = 10;

export interface Poll {
  /** The commands of the nth round. */
  ask: (round: number) => readonly Command[];
  seconds: number;
  /** Takes what one round printed. Returning true ends the poll. */
  onAnswer: (output: string) => boolean;
  signal: AbortSignal;
}

/** Asks over and over for some seconds. Returns when those are up, or when it is told to stop. */
export async function poll(address: Address, { ask, seconds, onAnswer, signal }: Poll): Promise<void> {
  const end = `teamux-round-${randomWord()}`;
  const [commands = [], ...also] = Array.from({ length: Math.ceil(CLIENT_SECONDS / seconds) }, (_, round) => [
    ...(round > 0 ? [['run-shell', '-d', String(seconds)]] : []),
    ...ask(round),
  ]).flatMap((round) => [round, [['display-message', '-p', end]]]);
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
