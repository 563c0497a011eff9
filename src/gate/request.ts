import * as v from 'valibot';
import { attempt, badInput } from '../base/errors.js';
import { Ask } from '../live/messages.js';

/** The longest line that a caller may send. */
export const MAX_REQUEST_BYTES = 4096;

const text = (most: number): v.GenericSchema<string> => v.pipe(v.string(), v.maxLength(most));

const about = {
  version: v.literal(1),
  /** Ids start again with each server, so the session is named with its server's pid. */
  server: v.pipe(v.number(), v.integer()),
  session: v.pipe(v.string(), v.regex(/^\$\d{1,10}$/)),
};

/** Everything that one member can ask of another's account. An unknown field is an error. */
const GateRequest = v.variant('verb', [
  v.strictObject({ ...about, verb: v.picklist(['withdraw', 'keep', 'preview']) }),
  v.strictObject({ ...about, verb: v.literal('watch'), isRecording: v.optional(v.boolean()) }),
  // Without `only`, every session that the caller may read. The pattern stays with the caller.
  v.strictObject({ ...about, verb: v.literal('search'), only: v.optional(v.array(about.session)) }),
  v.strictObject({ version: v.literal(1), verb: v.literal('check') }),
  v.strictObject({ ...about, verb: v.literal('knock'), message: text(200) }),
  v.strictObject({
    ...about,
    verb: v.literal('enter'),
    ownView: v.boolean(),
    hasWaited: v.optional(v.boolean()),
  }),
  v.strictObject({
    ...about,
    verb: v.literal('read'),
    pane: v.optional(text(200)),
    all: v.optional(v.boolean()),
    lines: v.optional(v.pipe(v.string(), v.regex(/^\d{1,9}$/))),
  }),
]);

/** A request about one session. The only other is `check`, for doctor. */
export type GateRequest = Exclude<v.InferOutput<typeof GateRequest>, { verb: 'check' }>;

function parse<T>(shape: v.GenericSchema<T>, line: string): T {
  const result = v.safeParse(
    shape,
    attempt((): unknown => JSON.parse(line)),
  );
  if (!result.success)
    throw badInput("The gate can't read this request. Is this teamux the one that setup installed?");
  return result.output;
}

/** A caller's first line. */
export const parseRequest = (line: string): v.InferOutput<typeof GateRequest> => parse(GateRequest, line);

/** Each later line of a `watch`. */
export const parseAsk = (line: string): Ask => parse(Ask, line);
