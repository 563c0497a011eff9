import { messageOf, TeamuxError } from '../base/errors.js';
import { printableLines } from '../base/text.js';
import { TmuxError, type TmuxProblem } from '../tmux/failures.js';
import type { RelayFailure } from './messages.js';

export function describeFailure(error: unknown): RelayFailure {
  const kind = error instanceof TeamuxError ? error.kind : 'failed';
  const ofTmux = error instanceof TmuxError ? { problem: error.problem, output: error.output } : {};
  return { error: messageOf(error), kind, ...ofTmux };
}

/**
 * Rebuilds an error that the other end sent. Its message is untrusted, so it is cleaned and cut.
 */
export function errorFromFailure({ error, kind, problem, output }: RelayFailure): TeamuxError {
  const message = printableLines(error).slice(0, 4000);
  return problem === undefined
    ? new TeamuxError(kind, message)
    : new TmuxError(problem as TmuxProblem, message, output);
}
