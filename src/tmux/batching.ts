import { batched } from '../base/batched.js';
import { randomWord } from '../base/text.js';
import type { Address } from './address.js';
import { printFormat } from './commands.js';
import type { Tmux } from './engine.js';
import { isProblem, TmuxError } from './failures.js';
import { callTmux } from './process.js';
import type { Command } from './quote.js';

type Call = readonly Command[];

// A batch may take this many times the usual timeout, since a build forks a process for every pane.
const PATIENCE = 6;
// Batches are kept small, since tmux serves nobody else during one, and parses it in quadratic
// time.
const CALLS_PER_BATCH = 50;

/**
 * Each call's output is printed between two markers. A call whose end marker is missing has failed.
 */
async function runTogether(
  address: Address,
  calls: readonly Call[],
  warn: (text: string) => void,
): Promise<(string | Error)[]> {
  const word = randomWord();
  const [begin, end] = [`teamux-begin-${word}`, `teamux-end-${word}`];
  const [first = [], ...also] = calls.map((call) => [printFormat(begin), ...call, printFormat(end)]);
  let errorLines: string[] = [];
  const output = await callTmux(address, first, { also, patience: PATIENCE }).catch((error: unknown) => {
    if (!isProblem(error, 'command') || !error.output.includes(begin)) throw error;
    errorLines = error.message.replace(/^tmux: /, '').split('\n');
    return error.output;
  });
  const outputs = output.split(`${begin}\n`).slice(1);
  const failures = calls.filter((_, index) => !outputs[index]?.includes(end)).length;
  // If there are errors though no call failed, they are from a user's hook, which reports to the
  // client but stops none of its commands.
  if (failures === 0) for (const line of new Set(errorLines)) warn(`A tmux hook failed: ${line}`);
  // tmux doesn't say which call an error belongs to. With one line for each failed call, they match
  // in order. Otherwise every failed call gets all of them.
  const hasOneLineEach = errorLines.length === failures;
  return calls.map((_, index) => {
    const [printed = '', after] = (outputs[index] ?? '').split(`${end}\n`);
    if (after !== undefined) return printed;
    const message = hasOneLineEach ? errorLines.shift() : [...new Set(errorLines)].join('; ');
    return new TmuxError('command', `tmux: ${message || 'the server went away'}`, printed);
  });
}

/**
 * A `Tmux` that sends the calls made at the same moment through one tmux process. Each call still
 * succeeds or fails by itself.
 */
export function batchingEngine(address: Address, warn: (text: string) => void): Tmux {
  const send = batched<Call, string>((calls) => runTogether(address, calls, warn), CALLS_PER_BATCH);
  return { address, run: (commands) => (commands.length === 0 ? Promise.resolve('') : send(commands)) };
}
