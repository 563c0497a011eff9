import * as v from 'valibot';
import { EXIT_CODES, type ErrorKind } from '../base/errors.js';
import { FeedMessage } from '../live/messages.js';
import { SearchedPane } from '../sessions/search.js';
import { Snapshot } from '../workspace/capture/snapshot.js';

/**
 * The lines that the gate sends back, of which the last is `done` or `error`. The owner controls
 * the gate's process, so the caller trusts nothing in them.
 */
export const GateReply = v.union([
  // For `watch`.
  FeedMessage,
  // For `read`: a piece of the current pane's text, the start of a pane, and the session's layout.
  v.object({ text: v.string() }),
  v.object({ pane: v.string(), heading: v.optional(v.string()) }),
  v.object({ layout: Snapshot }),
  // For `search`.
  v.object({ searched: SearchedPane }),
  v.object({ done: v.string() }),
  v.object({ error: v.string(), kind: v.picklist(Object.keys(EXIT_CODES) as ErrorKind[]) }),
]);

export type GateReply = v.InferOutput<typeof GateReply>;
