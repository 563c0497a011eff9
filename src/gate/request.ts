import * as v from 'valibot';
import { attempt, badInput } from '../base/errors.js';
import { FeedRequest } from '../live/messages.js';

// What a caller may send to the gate. It is parsed as the owner, and none of it is trusted.

/** The longest line that a caller may send. */
export const MAX_REQUEST_BYTES = 4096;

const text = (most: number): v.GenericSchema<string> => v.pipe(v.string(), v.maxLength(most));

const sessionFields = {
  version: v.literal(1),
  /** The server's pid. Session ids start again with each server, so an id alone isn't enough. */
  server: v.pipe(v.number(), v.integer()),
  session: v.pipe(v.string(), v.regex(/^\$\d{1,10}$/)),
};

/** Everything that one member can ask of another's account. An unknown field is an error. */
const GateRequest = v.variant('verb', [
  // `withdraw` takes back a knock, and `preview` captures one screen for the picker.
  v.strictObject({ ...sessionFields, verb: v.picklist(['withdraw', 'keep', 'preview']) }),
  v.strictObject({ ...sessionFields, verb: v.literal('watch'), isRecording: v.optional(v.boolean()) }),
  // Without `only`, the gate sends every session that the caller may read. The caller does the
  // matching, so the owner never learns the pattern.
  v.strictObject({
    ...sessionFields,
    verb: v.literal('search'),
    only: v.optional(v.array(sessionFields.session)),
  }),
  v.strictObject({ version: v.literal(1), verb: v.literal('check') }),
  v.strictObject({ ...sessionFields, verb: v.literal('knock'), message: text(200) }),
  v.strictObject({
    ...sessionFields,
    // Asks to type in the session.
    verb: v.literal('enter'),
    ownView: v.boolean(),
    hasWaited: v.optional(v.boolean()),
  }),
  v.strictObject({
    ...sessionFields,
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
export const parseGateRequest = (line: string): v.InferOutput<typeof GateRequest> => parse(GateRequest, line);

/** Each later line of a `watch`. */
export const parseFeedRequest = (line: string): FeedRequest => parse(FeedRequest, line);
