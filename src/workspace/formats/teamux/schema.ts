import * as v from 'valibot';
import { isRecord } from '../../../base/lists.js';
import { Version } from '../../../config/validate.js';
import { SESSION_TYPES } from '../../../naming/names.js';
import { PART_HOOKS, SESSION_HOOKS } from '../../model.js';
import { isBlank } from '../../read/node.js';

type Schema = v.GenericSchema;

/** Picks the branch by the value's shape, so that an error is about what was meant. With no value it is the union, for the JSON Schema. */
function byShape(shapes: { scalar?: Schema; list?: Schema; map?: Schema }): Schema {
  const any = v.union(Object.values(shapes));
  return v.lazy(
    (input) =>
      (input === undefined
        ? undefined
        : Array.isArray(input)
          ? shapes.list
          : isRecord(input)
            ? shapes.map
            : shapes.scalar) ?? any,
  );
}

/** Each key is optional and may be left empty. The reader, not the validator, warns of other keys. */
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
const Seconds = v.union([v.number(), v.string()]);
const Texts = byShape({ scalar: Text, list: v.array(Text) });
const Filled = byShape({ map: v.record(v.string(), v.nullable(Text)) });
const Values = v.lazy((input) => (isBlank(input) ? v.any() : Filled));
const Direction = v.picklist(['horizontal', 'vertical']);

const STEP_KEYS = {
  cmd: [Text, 'A command to type'],
  enter: [Flag, 'Whether to press Enter after this command and the later ones'],
  sleep_before: [Seconds, 'A pause before this command and the later ones'],
  sleep_after: [Seconds, 'A pause after this command and the later ones'],
  confirm: [Text, 'Ask first: true, or the question'],
  key: [Texts, 'A raw key, such as C-c'],
  wait: [Seconds, 'A pause'],
  wait_for: [Text, 'Text to wait for in the pane'],
  timeout: [Seconds, 'How long wait_for waits (default: 30s)'],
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
    focus: [Flag, 'Give this pane the keyboard'],
    zoom: [Flag, 'Zoom this pane'],
    enter: [Flag, 'Whether to press Enter after each command (default: true)'],
    sleep_before: [Seconds, 'A pause before each command'],
    sleep_after: [Seconds, 'A pause after each command'],
    on_exit: [v.picklist(['close', 'shell', 'remain']), 'What happens when its program or last command ends'],
    hooks: [hooks(PART_HOOKS), 'Commands to run outside the pane'],
    size: [Seconds, 'Its size in its split: cells, or a share such as 30%'],
    ratio: [Seconds, 'Its weight in what the sized panes leave (default: 1)'],
    split: [Direction, 'How the panes inside it are arranged: horizontal is side by side'],
    panes: [v.array(v.lazy(() => Pane)), 'Panes inside this one'],
  }),
});

export const WindowFile = byShape({
  map: keys({
    ...INHERITED,
    extends: [Texts, 'Templates for this window: a key of templates, a path, or a workspace name'],
    window_name: [Text, "The window's name"],
    window_index: [Seconds, "The window's number (default: the next free)"],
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

export const WorkspaceFile = keys({
  ...INHERITED,
  $schema: [v.string(), 'This schema, for editors'],
  version: [Version, "The format's version"],
  extends: [Texts, 'Files that this one builds on: a path, or a workspace name'],
  templates: [byShape({ map: v.record(v.string(), WindowFile) }), 'Windows that others can extend'],
  session_name: [Text, "The session's name (default: the file's)"],
  type: [v.picklist(SESSION_TYPES), 'The type that an unconventional name gets'],
  owner: [Text, 'The owner that an unconventional name gets'],
  purpose: [Text, 'What tls shows'],
  color: [Text, "The status line's colour"],
  before_script: [Text, 'A program to run, without a shell, before the windows are made'],
  options: [Values, 'tmux session options'],
  global_options: [Values, 'tmux global options'],
  hooks: [hooks(SESSION_HOOKS), 'Commands to run outside the panes'],
  plugins: [Texts, 'ES modules: a path, or a package'],
  attach: [Flag, 'Whether up attaches (default: true)'],
  startup_window: [Text, 'The name or number of the window to open on'],
  startup_pane: [Seconds, 'The number of the pane to open on'],
  socket_name: [Text, 'A server, as tmux -L'],
  socket_path: [Text, 'A server, as tmux -S'],
  tmux_options: [Text, 'The flags -L, -S and -f, as for tmux'],
  workspace_builder_options: [
    keys({ pane_readiness: [Text, 'never types without waiting for a prompt'] }),
    "tmuxp's builder settings",
  ],
  windows: [v.array(v.nullable(WindowFile)), 'Its windows'],
});
