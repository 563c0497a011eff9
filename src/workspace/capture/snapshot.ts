// The stored form of a captured session, as archives and saves hold it.
import * as v from 'valibot';
import { StoredFacts } from '../../inventory/fact-options.js';

const Scrollback = v.object({
  file: v.pipe(v.string(), v.regex(/^[\w-]+\.txt$/)),
  bytes: v.number(),
});

/** The tmux options and hooks that were set on a session, window or pane, less teamux's own. */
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
  /**
   * What was running. `stages` has the words of each command of the pipeline: see `CommandLine`.
   */
  command: v.optional(v.object({ line: v.string(), stages: v.array(v.array(v.string())) })),
  /** The command that `teamux on-restore` set for the pane. */
  resume: v.optional(v.string()),
  historyLines: v.number(),
  /** A full-screen program was covering the shell's own screen. */
  alternate: v.boolean(),
  /**
   * Two captures of a pane with equal fingerprints have the same text. It is absent while the pane
   * is still printing.
   */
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
  /**
   * Which of `synchronize-panes` and `remain-on-exit` were on. This is used only where `options` is
   * absent.
   */
  flags: v.array(v.string()),
  panes: v.pipe(v.array(PaneSnapshot), v.nonEmpty()),
});

/**
 * A captured session. This is stored, so within one version of the archive format it may only gain
 * optional fields.
 */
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
  /**
   * The linked sessions: this one and all that shared a window with it. Their rules also limit who
   * may read it.
   */
  family: v.optional(
    v.array(v.object({ id: v.string(), name: v.string(), group: v.string(), facts: StoredFacts })),
  ),
  windows: v.pipe(v.array(WindowSnapshot), v.nonEmpty()),
});

export type Snapshot = v.InferOutput<typeof Snapshot>;
export type WindowSnapshot = v.InferOutput<typeof WindowSnapshot>;
export type PaneSnapshot = v.InferOutput<typeof PaneSnapshot>;

export { RESUME_OPTION, TYPED_OPTION } from '../../tmux/pane-details.js';

export const panesOf = (snapshot: Snapshot): PaneSnapshot[] =>
  snapshot.windows.flatMap((window) => window.panes);
