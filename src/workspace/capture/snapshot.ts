import * as v from 'valibot';
import { StoredFacts } from '../../inventory/facts.js';

const Scrollback = v.object({
  file: v.pipe(v.string(), v.regex(/^[\w-]+\.txt$/)),
  bytes: v.number(),
});

/** The tmux options and hooks that were set on it, less teamux's own. */
const Options = v.optional(v.array(v.object({ name: v.string(), value: v.string() })));

const PaneSnapshot = v.object({
  id: v.string(),
  index: v.number(),
  directory: v.string(),
  active: v.boolean(),
  wasActive: v.optional(v.boolean()),
  disabled: v.optional(v.boolean()),
  options: Options,
  title: v.optional(v.string()),
  command: v.optional(v.object({ line: v.string(), stages: v.array(v.array(v.string())) })),
  resume: v.optional(v.string()),
  historyLines: v.number(),
  alternate: v.boolean(),
  /** Equal fingerprints mean equal text. Absent while the pane is still printing. */
  fingerprint: v.optional(v.string()),
  scrollback: v.optional(Scrollback),
});

const WindowSnapshot = v.object({
  id: v.string(),
  index: v.number(),
  name: v.string(),
  automaticName: v.boolean(),
  layout: v.string(),
  columns: v.number(),
  rows: v.number(),
  active: v.boolean(),
  wasActive: v.optional(v.boolean()),
  zoomed: v.boolean(),
  options: Options,
  /** Two window options, if they were on. They count where `options` is absent. */
  flags: v.array(v.string()),
  panes: v.pipe(v.array(PaneSnapshot), v.nonEmpty()),
});

/** A session as it stood. This is stored, so within one version of the archive it only gains optional fields. */
export const Snapshot = v.object({
  id: v.string(),
  name: v.string(),
  directory: v.string(),
  facts: StoredFacts,
  /** The tmux session group that it was in. */
  group: v.optional(v.string()),
  options: Options,
  environment: v.optional(v.record(v.string(), v.string())),
  /** In epoch seconds. */
  clocks: v.optional(v.object({ created: v.number(), lastInput: v.number(), lastOutput: v.number() })),
  /** Itself and the sessions that it shared windows with, which have a say in who may read it. */
  family: v.optional(
    v.array(v.object({ id: v.string(), name: v.string(), group: v.string(), facts: StoredFacts })),
  ),
  windows: v.pipe(v.array(WindowSnapshot), v.nonEmpty()),
});

export type Snapshot = v.InferOutput<typeof Snapshot>;
export type WindowSnapshot = v.InferOutput<typeof WindowSnapshot>;
export type PaneSnapshot = v.InferOutput<typeof PaneSnapshot>;

export const RESUME_OPTION = '@teamux-resume';

/** What a restore left at the prompt. It counts until someone has attached. */
export const TYPED_OPTION = '@teamux-typed';

export const panesOf = (snapshot: Snapshot): PaneSnapshot[] =>
  snapshot.windows.flatMap((window) => window.panes);
