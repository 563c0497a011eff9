import * as v from 'valibot';
import { EXIT_CODES, type ErrorKind } from '../base/errors.js';
import { Shown } from '../live/messages.js';
import { SearchedPane } from '../sessions/search.js';
import { Snapshot } from '../workspace/capture/snapshot.js';

/** The lines that the gate sends back, the last being `done` or `error`. The caller trusts them no more than a card. */
export const Reply = v.union([
  Shown,
  v.object({ text: v.string() }),
  v.object({ pane: v.string(), heading: v.optional(v.string()) }),
  v.object({ layout: Snapshot }),
  v.object({ searched: SearchedPane }),
  v.object({ done: v.string() }),
  v.object({ error: v.string(), kind: v.picklist(Object.keys(EXIT_CODES) as ErrorKind[]) }),
]);

export type Reply = v.InferOutput<typeof Reply>;
