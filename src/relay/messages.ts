import * as v from 'valibot';
import { EXIT_CODES, messageOf, TeamuxError, type ErrorKind } from '../base/errors.js';
import { printableLines } from '../base/text.js';
import { PROXY_VARIABLES } from '../system/network.js';
import { TmuxError, type TmuxProblem } from '../tmux/failures.js';

// The relay is a process of the team's account that does all of one command's work on the team's
// server and files. It exchanges lines of JSON with the caller, who is a member or root. Any member
// can control the team's account, so the caller trusts nothing that the relay sends.

export const MAX_LINE_BYTES = 256 * 1024 * 1024;

/** The relay starts with an empty environment, and takes only these variables from its caller. */
export const PASSED_VARIABLES = ['TEAMUX_TIMEOUT', 'TZ', ...PROXY_VARIABLES];

/** The caller's first line. */
export const RelayHello = v.object({
  version: v.literal(1),
  verb: v.literal('relay'),
  socket: v.string(),
  environment: v.record(v.string(), v.string()),
});

/** An error, in the form in which either end sends it. */
export const RelayFailure = v.object({
  error: v.string(),
  kind: v.picklist(Object.keys(EXIT_CODES) as ErrorKind[]),
  /** These two are set for a `TmuxError`. */
  problem: v.optional(v.string()),
  output: v.optional(v.string()),
});
export type RelayFailure = v.InferOutput<typeof RelayFailure>;

export const FromCaller = v.union([
  /** Starts a job. `callbacks` names the fields of `input` that are functions in the caller. */
  v.object({ id: v.number(), job: v.string(), input: v.looseObject({}), callbacks: v.array(v.string()) }),
  /** The callback whose `call` had this number has returned. */
  v.object({ returned: v.number(), failure: v.optional(RelayFailure) }),
  v.object({ interrupted: v.literal(true) }),
]);
export type FromCaller = v.InferOutput<typeof FromCaller>;

export const FromRelay = v.union([
  /** Job `id` calls one of its callbacks. `call` numbers the call, for the caller's answer. */
  v.object({ id: v.number(), callback: v.string(), args: v.array(v.unknown()), call: v.number() }),
  /** Job `id` has a message for the person. */
  v.object({ id: v.number(), tell: v.picklist(['say', 'warn']), text: v.string() }),
  v.object({ id: v.number(), failure: RelayFailure }),
  v.object({ id: v.number(), result: v.optional(v.unknown()) }),
  /** A heartbeat, so that the caller doesn't time out during a long job. */
  v.object({ isWorking: v.literal(true) }),
  /** The relay refuses to serve this caller at all. */
  RelayFailure,
]);
export type FromRelay = v.InferOutput<typeof FromRelay>;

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
