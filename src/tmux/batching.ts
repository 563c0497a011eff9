import { batched } from '../base/batched.js';
import { randomWord } from '../base/text.js';
import type { Address } from './address.js';
import type { Tmux } from './engine.js';
import { isProblem, TmuxError } from './failures.js';
import { callTmux } from './process.js';
import type { Command } from './quote.js';

type Call = readonly Command[];

// A build forks a process for every pane.
const PATIENCE = 6;
// tmux serves nobody else during a batch, and parses it in quadratic time.
const CALLS_PER_BATCH = 50;

async function runTogether(
  address: Address,
  calls: readonly Call[],
  warn: (text: string) => void,
): Promise<(string | Error)[]> {
  const word = randomWord();
  const [begin, end] = [`teamux-begin-${word}`, `teamux-end-${word}`];
  const [first = [], ...also] = calls.map((call) => [
    ['display-message', '-p', begin],
    ...call,
    ['display-message', '-p', end],
  ]);
  let complaints: string[] = [];
  const output = await callTmux(address, first, { also, patience: PATIENCE }).catch((error: unknown) => {
    if (!isProblem(error, 'command') || !error.output.includes(begin)) throw error;
    complaints = error.message.replace(/^tmux: /, '').split('\n');
    return error.output;
  });
  const outputs = output.split(`${begin}\n`).slice(1);
  const failures = calls.filter((_, index) => !outputs[index]?.includes(end)).length;
  // A hook that fails complains to the client, but stops none of its commands.
  if (failures === 0) for (const complaint of new Set(complaints)) warn(`A tmux hook failed: ${complaint}`);
  const isOneEach = complaints.length === failures;
  return calls.map((_, index) => {
    const [printed = '', after] = (outputs[index] ?? '').split(`${end}\n`);
    if (after !== undefined) return printed;
    const said = isOneEach ? complaints.shift() : [...new Set(complaints)].join('; ');
    return new TmuxError('command', `tmux: ${said || 'the server went away'}`, printed);
  });
}

/** For many callers at once: what they ask at the same moment takes one tmux process, and each fails alone. */
export function batchingEngine(address: Address, warn: (text: string) => void): Tmux {
  const send = batched<Call, string>((calls) => runTogether(address, calls, warn), CALLS_PER_BATCH);
  return { address, run: (commands) => (commands.length === 0 ? Promise.resolve('') : send(commands)) };
}
