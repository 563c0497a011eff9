// Turns a workspace into a plan: the tmux commands that make its session's settings, windows and
// panes. Nothing is sent from here, so a dry run prints the same plan.
import { printable } from '../../base/text.js';
import { killPlaceholder, linkWindowInto, newWindow, withoutRenumbering } from '../../tmux/build/windows.js';
import { setSessionOption } from '../../tmux/commands.js';
import {
  GLOBAL_SCOPE,
  sessionScope,
  setScopedOption,
  setSessionVariable,
  windowScope,
  type OptionScope,
} from '../../tmux/set-options.js';
import type { Setting, Window, Workspace } from '../model.js';
import { asNewPane, planExtraPanes, planPaneSettings } from './plan-panes.js';
import type { PlanPart } from './run-plan.js';
import type { BuildTarget } from './target.js';

/** Each setting is a part of its own, so that an error can name its line. */
export function planOptions(scope: OptionScope, settings: readonly Setting[]): PlanPart[] {
  return settings.map(({ name, value, place }) => ({
    commands: [setScopedOption(scope, name, value)],
    place,
  }));
}

export function planSession(workspace: Workspace, session: string): PlanPart[] {
  const variables = Object.entries(workspace.environment);
  return [
    ...planOptions(sessionScope(session), workspace.options),
    ...planOptions(GLOBAL_SCOPE, workspace.globalOptions),
    { commands: variables.map(([name, value]) => setSessionVariable(session, name, value)) },
  ];
}

/**
 * These window options wait until the end of the build: with `synchronize-panes`, keys would go to
 * every pane, and the build sets and unsets `window-size` itself.
 */
export const isSetLast = ({ name }: Setting): boolean => /^(synchronize|window-size)/.test(name);

function planWindow(window: Window, index: number, target: BuildTarget, isForgiving: boolean): PlanPart[] {
  const windowTarget = target.session + String(index);
  const slot = { target: windowTarget, replaces: index === target.placeholder };
  const [first] = window.panes;
  if (!first) return [{ commands: [linkWindowInto(slot, window.link ?? '')], isEssential: true }];
  const name = window.name === undefined ? undefined : printable(window.name);
  return [
    { commands: [newWindow(slot, name, asNewPane(first, target))], place: first.place, isEssential: true },
    ...planPaneSettings(first, windowTarget),
    ...planOptions(
      windowScope(windowTarget),
      window.options.filter((option) => !isSetLast(option)),
    ),
    ...planExtraPanes(window, windowTarget, target, isForgiving),
  ];
}

/** A window gets the index it asks for when that is free, and otherwise the lowest free one. */
export function assignIndexes(windows: readonly Window[], target: BuildTarget): number[] {
  const taken = new Set(target.usedIndexes.filter((index) => index !== target.placeholder));
  const granted = windows.map(({ index }) => {
    if (index === undefined || taken.has(index)) return undefined;
    taken.add(index);
    return index;
  });
  let next = target.baseIndex;
  return granted.map((index) => {
    if (index !== undefined) return index;
    while (taken.has(next)) next += 1;
    return next++;
  });
}

function planPlaceholderRemoval(
  { options }: Workspace,
  { session, placeholder, renumbers }: BuildTarget,
): PlanPart[] {
  const kill = killPlaceholder(session + String(placeholder));
  if (!renumbers) return [{ commands: [kill] }];
  // The windows must keep their indexes. Afterwards, the workspace's own setting is put back.
  const ownSetting = options.filter(({ name }) => name.startsWith('renumber'));
  return [{ commands: withoutRenumbering(session, kill) }, ...planOptions(sessionScope(session), ownSetting)];
}

/** tmux drops a tenth of a history that reaches its limit, so restored text needs room to spare. */
function planHistoryLimit(windows: readonly Window[], { session, historyLimit }: BuildTarget): PlanPart[] {
  const limits = windows
    .flatMap(({ panes }) => panes)
    .map(({ history }) => (history ? Math.ceil(history.lines * 1.2) + 500 : 0));
  const needed = Math.max(0, ...limits);
  return needed > historyLimit
    ? [{ commands: [setSessionOption(session, 'history-limit', String(needed))] }]
    : [];
}

export function planWindows(workspace: Workspace, target: BuildTarget): PlanPart[] {
  const { windows, isForgiving = false } = workspace;
  const indexes = assignIndexes(windows, target);
  const isPlaceholderLeft = target.placeholder !== undefined && !indexes.includes(target.placeholder);
  return [
    ...planHistoryLimit(windows, target),
    ...windows.flatMap((window, position) => planWindow(window, indexes[position] ?? 0, target, isForgiving)),
    ...(isPlaceholderLeft ? planPlaceholderRemoval(workspace, target) : []),
  ];
}
