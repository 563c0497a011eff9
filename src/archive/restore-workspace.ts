// Turns a stored session into a workspace, which the builder then builds as it does for `up`.
import { join } from 'node:path';
import { isShell } from '../base/shell.js';
import { printable } from '../base/text.js';
import { encodeOption } from '../inventory/fact-options.js';
import { runsCommand } from '../tmux/options.js';
import { withSessionName } from '../tmux/pane-variables.js';
import { commandFrom, type CommandLine } from '../workspace/capture/command-line.js';
import { RESUME_OPTION, TYPED_OPTION, type PaneSnapshot } from '../workspace/capture/snapshot.js';
import { toWorkspace } from '../workspace/capture/to-workspace.js';
import type { Pane, Setting, Workspace } from '../workspace/model.js';
import { mayRerun } from './rerun.js';
import { paneFileSize } from './stored-folder.js';
import type { StoredSession } from './stored-session.js';

export interface RestoreChoices {
  name: string;
  socket: string;
  /**
   * The programs that may run again. If undefined, nothing runs at all: not even an `on-restore`
   * command or a hook.
   */
  allowedPrograms: readonly string[] | undefined;
  /** The same workspace is running already, so `on-restore` commands would run a second time. */
  isAlreadyRunning: boolean;

  /** For each of its windows that is still running: the id now, by the stored id. */
  links: ReadonlyMap<string, string>;
  warn: (text: string) => void;
  warnOfDirectory: (text: string) => void;
}

/** Whether the pane's command is run, rather than left at the prompt. */
function mayRun(
  pane: PaneSnapshot,
  command: CommandLine | undefined,
  { allowedPrograms, isAlreadyRunning }: RestoreChoices,
): boolean {
  if (!allowedPrograms) return false;
  // `resume` is the command that was registered with `on-restore`.
  if (pane.resume !== undefined) return !isAlreadyRunning;
  return command !== undefined && mayRerun(command, allowedPrograms);
}

function contentsOf(
  pane: PaneSnapshot,
  { folder, snapshot }: StoredSession,
  choices: RestoreChoices,
): Partial<Pane> {
  const file = pane.scrollback && join(folder.directory, pane.scrollback.file);
  // The first release quoted command lines in a way that fish misreads, so quote the words afresh.
  const command = pane.command?.stages.length ? commandFrom(pane.command.stages) : pane.command;
  const text = pane.resume ?? command?.line;
  const rows = Math.max(...snapshot.windows.map((window) => window.rows));
  return {
    history:
      file !== undefined && paneFileSize(file) ? { file, lines: pane.historyLines + 2 * rows } : undefined,
    steps:
      text === undefined
        ? []
        : [
            {
              kind: 'type',
              text: printable(text),
              enter: mayRun(pane, command, choices) && printable(text) === text,
              hideFromHistory: false,
              isQuoted: pane.resume === undefined,
            },
          ],
    options: pane.resume === undefined ? [] : [{ name: RESUME_OPTION, value: encodeOption(pane.resume) }],
  };
}

/**
 * Whether an option must be set before the panes start. A `default-command` that isn't a shell is
 * set afterwards: it may be newer than the panes, and must not run in them.
 */
const isNeededByPanes = ({ name, value }: Setting): boolean =>
  ['default-shell', 'history-limit'].includes(name) ||
  (name === 'default-command' && (value === '' || isShell(value.replace(/^exec /, '').split(' ')[0] ?? '')));

/** The pane option that records a command which is typed but not run. */
const typedCommandOption = ({ steps }: Pane): Setting[] =>
  steps.flatMap((step) =>
    step.kind === 'type' && !step.enter ? { name: TYPED_OPTION, value: encodeOption(step.text) } : [],
  );

/** The workspace that rebuilds a stored session. */
export function workspaceToRestore(stored: StoredSession, choices: RestoreChoices): Workspace {
  const { snapshot } = stored;
  const { name, links } = choices;
  const leftOut = new Set<string>();
  const permitted = (settings: readonly Setting[] = []): Setting[] => {
    if (choices.allowedPrograms !== undefined) return [...settings];
    for (const setting of settings.filter(runsCommand)) leftOut.add(setting.name);
    return settings.filter((setting) => !runsCommand(setting));
  };
  const workspace = toWorkspace(
    { ...snapshot, name },
    {
      socket: choices.socket,
      warn: choices.warnOfDirectory,
      contents: (pane) => contentsOf(pane, stored, choices),
    },
  );
  const windows = workspace.windows.map((window, position) => {
    const link = links.get(snapshot.windows[position]?.id ?? '');
    if (link !== undefined) return { ...window, link, panes: [], optionsAfter: [] };
    const panes = window.panes.map((pane) => ({
      ...pane,
      optionsAfter: [...permitted(pane.optionsAfter), ...typedCommandOption(pane)],
    }));
    return { ...window, panes, optionsAfter: permitted(window.optionsAfter) };
  });
  const options = permitted(snapshot.options).map((option) => ({
    ...option,
    place: `${name}: ${option.name}`,
  }));

  if (leftOut.size > 0)
    choices.warn(
      `${name}: these options and hooks are left out, since they could run something: ${[...leftOut].join(', ')}.`,
    );
  return {
    ...workspace,
    isForgiving: true,
    windows,
    environment: withSessionName(snapshot.environment ?? {}, name),
    options: options.filter((option) => isNeededByPanes(option) || option.name === 'renumber-windows'),
    optionsAfter: options.filter((option) => !isNeededByPanes(option)),
  };
}
