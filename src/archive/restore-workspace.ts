import { join } from 'node:path';
import { isShell } from '../base/shell.js';
import { printable } from '../base/text.js';
import { encodeOption } from '../inventory/facts.js';
import { runsSomething } from '../tmux/options.js';
import { underName } from '../tmux/pane-variables.js';
import { commandFrom } from '../workspace/capture/command-line.js';
import { RESUME_OPTION, TYPED_OPTION, type PaneSnapshot } from '../workspace/capture/snapshot.js';
import { toWorkspace } from '../workspace/capture/to-workspace.js';
import type { Pane, Setting, Workspace } from '../workspace/model.js';
import { sizeOfText } from './bundle.js';
import type { Stored } from './recovery.js';
import { mayRerun } from './rerun.js';

export interface RestoreChoices {
  name: string;
  socket: string;
  /** The programs that may run again. Without it nothing runs: no registered command, and no hook. */
  allowed: readonly string[] | undefined;
  /** The session that it came from is running already, so what it registered would run twice. */
  isTwice: boolean;

  /** Its windows that are running, by their stored ids. */
  links: ReadonlyMap<string, string>;
  warn: (text: string) => void;
  warnOfDirectory: (text: string) => void;
}

function contentsOf(
  pane: PaneSnapshot,
  { bundle, snapshot }: Stored,
  { allowed, isTwice }: RestoreChoices,
): Partial<Pane> {
  const file = pane.scrollback && join(bundle.directory, pane.scrollback.file);
  // The first release stored lines that fish reads otherwise, so the words are quoted afresh.
  const command = pane.command?.stages.length ? commandFrom(pane.command.stages) : pane.command;
  const text = pane.resume ?? command?.line;
  const mayRun = allowed && (pane.resume === undefined ? command && mayRerun(command, allowed) : !isTwice);
  const rows = Math.max(...snapshot.windows.map((window) => window.rows));
  return {
    history:
      file !== undefined && sizeOfText(file) ? { file, lines: pane.historyLines + 2 * rows } : undefined,
    steps:
      text === undefined
        ? []
        : [
            {
              kind: 'type',
              text: printable(text),
              enter: mayRun === true && printable(text) === text,
              hideFromHistory: false,
              isQuoted: pane.resume === undefined,
            },
          ],
    options: pane.resume === undefined ? [] : [{ name: RESUME_OPTION, value: encodeOption(pane.resume) }],
  };
}

/** What decides how the panes start. Any other `default-command` may be newer than they are, and must not run in them. */
const shapesPanes = ({ name, value }: Setting): boolean =>
  ['default-shell', 'history-limit'].includes(name) ||
  (name === 'default-command' && (value === '' || isShell(value.replace(/^exec /, '').split(' ')[0] ?? '')));

const leftAtPrompt = ({ steps }: Pane): Setting[] =>
  steps.flatMap((step) =>
    step.kind === 'type' && !step.enter ? { name: TYPED_OPTION, value: encodeOption(step.text) } : [],
  );

/** The workspace that rebuilds a stored session. */
export function workspaceToRestore(stored: Stored, choices: RestoreChoices): Workspace {
  const { snapshot } = stored;
  const { name, links } = choices;
  const left = new Set<string>();
  const permitted = (settings: readonly Setting[] = []): Setting[] =>
    settings.filter(
      (setting) => choices.allowed !== undefined || !runsSomething(setting) || !left.add(setting.name),
    );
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
      optionsAfter: [...permitted(pane.optionsAfter), ...leftAtPrompt(pane)],
    }));
    return { ...window, panes, optionsAfter: permitted(window.optionsAfter) };
  });
  const options = permitted(snapshot.options).map((option) => ({
    ...option,
    place: `${name}: ${option.name}`,
  }));

  if (left.size > 0)
    choices.warn(`${name}: left out, since they could run something: ${[...left].join(', ')}.`);
  return {
    ...workspace,
    isForgiving: true,
    windows,
    environment: underName(snapshot.environment ?? {}, name),
    options: options.filter((option) => shapesPanes(option) || option.name === 'renumber-windows'),
    optionsAfter: options.filter((option) => !shapesPanes(option)),
  };
}
