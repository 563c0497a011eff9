import * as v from 'valibot';
import { EXIT_CODES, type ErrorKind } from '../base/errors.js';
import { PROXY_VARIABLES } from '../system/network.js';

// The relay is one process of the team's account, which does all of a command's work on the team's server and files.
// The two ends exchange lines of JSON. Any member can control the far end, so what it sends is a stranger's text.

export const MAX_LINE_BYTES = 256 * 1024 * 1024;

/** The gate starts with an empty environment, and takes these from its caller. */
export const PASSED_VARIABLES = ['TEAMUX_TIMEOUT', 'TZ', ...PROXY_VARIABLES];

/** The caller's first line. */
export const Hello = v.object({
  version: v.literal(1),
  verb: v.literal('relay'),
  socket: v.string(),
  environment: v.record(v.string(), v.string()),
});

export const Failure = v.object({
  error: v.string(),
  kind: v.picklist(Object.keys(EXIT_CODES) as ErrorKind[]),
  /** For a failure of tmux. */
  problem: v.optional(v.string()),
  output: v.optional(v.string()),
});
export type Failure = v.InferOutput<typeof Failure>;

export const FromCaller = v.union([
  /** `callbacks` names the fields of `input` that are functions of the caller's. */
  v.object({ id: v.number(), job: v.string(), input: v.looseObject({}), callbacks: v.array(v.string()) }),
  v.object({ returned: v.number(), failure: v.optional(Failure) }),
  v.object({ interrupted: v.literal(true) }),
]);
export type FromCaller = v.InferOutput<typeof FromCaller>;

export const FromRelay = v.union([
  v.object({ id: v.number(), callback: v.string(), args: v.array(v.unknown()), call: v.number() }),
  v.object({ id: v.number(), tell: v.picklist(['say', 'warn']), text: v.string() }),
  v.object({ id: v.number(), failure: Failure }),
  v.object({ id: v.number(), result: v.optional(v.unknown()) }),
  v.object({ isWorking: v.literal(true) }),
  /** It won't serve this caller at all. */
  Failure,
]);
export type FromRelay = v.InferOutput<typeof FromRelay>;
