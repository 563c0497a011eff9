// What `up --dry-run` prints.
import { shellLine } from '../../base/shell.js';
import { describeKey, describeTyping } from '../../tmux/build/pane-input.js';
import { withoutPrinting } from '../../tmux/build/windows.js';
import { describeNewSession, targetByName, type Size } from '../../tmux/create.js';
import { toScript, type Command } from '../../tmux/quote.js';
import type { Hook, Step, Workspace } from '../model.js';
import { PLACEHOLDER_PROGRAM } from './build.js';
import { planFinish, planStartup } from './finish.js';
import { assignIndexes, planSession, planWindows } from './plan.js';
import type { PlanPart } from './run-plan.js';
import type { BuildTarget } from './target.js';
import { stepsOf, textOf } from './typing.js';

const comment = (text: string): string => `# ${text.replaceAll('\n', '\n# ')}`;

const shown = (command: Command): string => `tmux ${toScript([withoutPrinting(command)])}`;

const commandLines = (plan: readonly PlanPart[]): string[] =>
  plan.flatMap(({ commands }) => commands).map(shown);

export const hookLines = (name: string, hook: Hook | undefined): string[] =>
  (hook?.commands ?? []).map((command) => comment(`${name}: ${command}`));

function stepLines(step: Step, pane: string): string[] {
  const question = step.confirm === undefined ? [] : [comment(`ask: ${step.confirm}`)];
  return [...question, ...actionLines(step, pane)];
}

function actionLines(step: Step, pane: string): string[] {
  switch (step.kind) {
    case 'type':
      return describeTyping(textOf(step), step.enter, pane).map(shown);
    case 'key':
      return describeKey(step.key, pane).map(shown);
    case 'sleep':
      return [comment(`${pane} waits ${step.seconds}s`)];
    // eslint-disable-next-line no-restricted-syntax -- This is a kind of step, not tmux's wait-for.
    case 'wait-for':
      return [comment(`${pane} waits for: ${step.text}`)];
    case 'script':
      return [comment(`script: ${step.command}`)];
  }
}

/**
 * The commands that a build would send, from the same plan. What would run outside tmux is shown as
 * a comment. `usedIndexes` is given when the windows would be added to a running session.
 */
export function describeBuild(workspace: Workspace, size: Size, usedIndexes: number[] | undefined): string[] {
  const session = targetByName(workspace.name);
  const baseIndex = Number(
    [...workspace.globalOptions, ...workspace.options].findLast(({ name }) => name === 'base-index')?.value ??
      0,
  );
  const target: BuildTarget = {
    session,
    version: '',
    size,
    baseIndex,
    usedIndexes: usedIndexes ?? [],
    placeholder: usedIndexes ? undefined : 0,
    historyLimit: Infinity,
    defaultCommand: '',
    renumbers: false,
  };
  const indexes = assignIndexes(workspace.windows, target);
  const built = workspace.windows.map((window, position) => {
    const id = session + String(indexes[position]);
    const first = Number(window.options.find(({ name }) => name === 'pane-base-index')?.value ?? 0);
    return {
      window,
      id,
      target: id,
      panes: window.panes.map((pane, index) => ({ pane, id: `${id}.${first + index}`, pid: 0, tty: '' })),
    };
  });
  return [
    ...(usedIndexes ? [] : [shown(describeNewSession(workspace.name, workspace.root, PLACEHOLDER_PROGRAM))]),
    ...workspace.plugins.map(({ module }) => comment(`plugin: ${module}`)),
    ...(workspace.beforeScript ? [comment(`before_script: ${shellLine(workspace.beforeScript.words)}`)] : []),
    ...commandLines([...planSession(workspace, session), ...planWindows(workspace, target)]),
    ...built.flatMap(({ window, panes }) => [
      ...hookLines('on_create', window.hooks.on_create),
      ...panes.flatMap(({ pane, id }) => [
        ...hookLines('on_create', pane.hooks.on_create),
        ...stepsOf(pane).flatMap((step) => stepLines(step, id)),
        ...hookLines('post_create', pane.hooks.post_create),
      ]),
      ...hookLines('post_create', window.hooks.post_create),
    ]),
    ...commandLines([
      ...planFinish(built, !usedIndexes),
      ...(usedIndexes ? [] : planStartup(workspace, session)),
    ]),
    ...hookLines('post_create', workspace.hooks.post_create),
  ];
}
