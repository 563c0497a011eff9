// The keys of teamux's format. This validates a file, and is the source of the published JSON
// Schema.
import * as v from 'valibot';
import { isRecord } from '../../../base/lists.js';
import { Version } from '../../../config/validate.js';
import { SESSION_TYPES } from '../../../naming/names.js';
import { PART_HOOKS, SESSION_HOOKS } from '../../model.js';
import { isBlank } from '../../read/node.js';

type Schema = v.GenericSchema;

/**
 * A union that picks its branch by the value's shape, so that an error is about the form that the
 * person meant. The JSON Schema generator passes no value, and gets the whole union.
 */
function byShape(shapes: { scalar?: Schema; list?: Schema; map?: Schema }): Schema {
  const any = v.union(Object.values(shapes));
  return v.lazy((input) => {
    if (input === undefined) return any;
    if (Array.isArray(input)) return shapes.list ?? any;
    return (isRecord(input) ? shapes.map : shapes.scalar) ?? any;
  });
}

/**
 * Each key is optional and may be left empty. The reader, not the validator, warns of other keys.
 */
function keys(entries: Record<string, [Schema, description: string]>): Schema {
  return v.object(
    Object.fromEntries(
      Object.entries(entries).map(([key, [schema, description]]) => [
        key,
        v.pipe(v.nullish(schema), v.description(description)),
      ]),
    ),
  );
}

const Text = v.union([v.string(), v.number(), v.boolean()]);
const Flag = Text;
const NumberOrText = v.union([v.number(), v.string()]);
const Texts = byShape({ scalar: Text, list: v.array(Text) });
const ValueMap = byShape({ map: v.record(v.string(), v.nullable(Text)) });
const Values = v.lazy((input) => (isBlank(input) ? v.any() : ValueMap));
const Direction = v.picklist(['horizontal', 'vertical']);

const STEP_KEYS = {
  cmd: [Text, 'A command to type'],
  enter: [Flag, 'Whether to press Enter after this command and the later ones'],
  sleep_before: [NumberOrText, 'A pause before this command and the later ones'],
  sleep_after: [NumberOrText, 'A pause after this command and the later ones'],
  confirm: [Text, 'Ask first: true, or the question'],
  key: [Texts, 'A raw key, such as C-c'],
  wait: [NumberOrText, 'A pause'],
  wait_for: [Text, 'Text to wait for in the pane'],
  timeout: [NumberOrText, 'How long wait_for waits (default: 30s)'],
  script: [Text, 'A command to run outside the pane'],
} satisfies Parameters<typeof keys>[0];
const Step = byShape({ scalar: v.nullable(Text), map: keys(STEP_KEYS) });
const Steps = byShape({ scalar: Text, list: v.array(Step), map: Step });
const StepsBefore = byShape({
  scalar: Text,
  list: v.array(Step),
  map: keys({ ...STEP_KEYS, shell_command: [Steps, 'The commands, as tmuxp also takes them'] }),
});

const Hook = byShape({
  scalar: Text,
  list: v.array(Text),
  map: keys({
    run: [Texts, 'Commands to run outside the panes'],
    parallel: [Flag, 'Run them all at once'],
    ignore_errors: [Flag, 'Warn and carry on when one fails'],
  }),
});
const hooks = (names: readonly string[]): Schema =>
  byShape({ map: keys(Object.fromEntries(names.map((name) => [name, [Hook, `The ${name} hook`]]))) });

const INHERITED = {
  start_directory: [Text, 'Where the panes start'],
  shell_command_before: [StepsBefore, 'Typed first in every pane'],
  suppress_history: [Flag, 'Type a space first, which keeps commands out of shell history (default: true)'],
  environment: [Values, 'Environment variables'],
} satisfies Parameters<typeof keys>[0];

const Pane: Schema = byShape({
  scalar: v.nullable(Text),
  list: v.array(Step),
  map: keys({
    ...INHERITED,
    shell_command: [Steps, 'Commands to type, and other steps'],
    shell: [Text, 'A program to run in place of the shell'],
    title: [Text, "The pane's title"],
    focus: [Flag, 'Make this the active pane'],
    zoom: [Flag, 'Zoom this pane'],
    enter: [Flag, 'Whether to press Enter after each command (default: true)'],
    sleep_before: [NumberOrText, 'A pause before each command'],
    sleep_after: [NumberOrText, 'A pause after each command'],
    on_exit: [v.picklist(['close', 'shell', 'remain']), 'What happens when its program or last command ends'],
    hooks: [hooks(PART_HOOKS), 'Commands to run outside the pane'],
    size: [NumberOrText, 'Its size in its split: cells, or a share such as 30%'],
    ratio: [NumberOrText, 'Its weight in what the sized panes leave (default: 1)'],
    split: [Direction, 'How the panes inside it are arranged: horizontal is side by side'],
    panes: [v.array(v.lazy(() => Pane)), 'Panes inside this one'],
  }),
});

export const WindowSchema = byShape({
  map: keys({
    ...INHERITED,
    extends: [Texts, 'Templates for this window: a key of templates, a path, or a workspace name'],
    window_name: [Text, "The window's name"],
    window_index: [NumberOrText, "The window's number (default: the next free)"],
    window_shell: [Text, 'A program to run in every pane, in place of the shell'],
    layout: [Text, 'A tmux layout'],
    split: [Direction, 'Arrange the panes by their size and ratio: horizontal is side by side'],
    options: [Values, 'tmux window options, set before the splits'],
    options_after: [Values, 'tmux window options, set after the commands'],
    focus: [Flag, 'Open on this window'],
    hooks: [hooks(PART_HOOKS), 'Commands to run outside the panes'],
    panes: [byShape({ list: v.array(Pane), scalar: Text }), 'Its panes'],
  }),
});

export const WorkspaceSchema = keys({
  ...INHERITED,
  $schema: [v.string(), 'This schema, for editors'],
  version: [Version, "The format's version"],
  extends: [Texts, 'Files that this one builds on: a path, or a workspace name'],
  templates: [byShape({ map: v.record(v.string(), WindowSchema) }), 'Windows that others can extend'],
  session_name: [Text, "The session's name (default: the file's)"],
  type: [v.picklist(SESSION_TYPES), 'The type to use if session_name is not already TYPE-OWNER-PURPOSE'],
  owner: [Text, 'The owner to use if session_name is not already TYPE-OWNER-PURPOSE'],
  purpose: [Text, 'What tls shows'],
  color: [Text, "The status line's colour"],
  before_script: [Text, 'A program to run, without a shell, before the windows are made'],
  options: [Values, 'tmux session options'],
  global_options: [Values, 'tmux global options'],
  hooks: [hooks(SESSION_HOOKS), 'Commands to run outside the panes'],
  plugins: [Texts, 'ES modules: a path, or a package'],
  attach: [Flag, 'Whether up attaches (default: true)'],
  startup_window: [Text, 'The name or number of the window to open on'],
  startup_pane: [NumberOrText, 'The number of the pane to open on'],
  socket_name: [Text, 'A server, as tmux -L'],
  socket_path: [Text, 'A server, as tmux -S'],
  tmux_options: [Text, 'The flags -L, -S and -f, as for tmux'],
  workspace_builder_options: [
    keys({ pane_readiness: [Text, 'With never, commands are typed without waiting for a prompt'] }),
    "tmuxp's builder settings",
  ],
  windows: [v.array(v.nullable(WindowSchema)), 'Its windows'],
});
