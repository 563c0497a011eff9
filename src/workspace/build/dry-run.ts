import { shellLine } from '../../base/shell.js';
import type { Size } from '../../tmux/create.js';
import { literal, toScript, type Command } from '../../tmux/quote.js';
import type { Hook, Step, Workspace } from '../model.js';
import type { Planned } from './batch.js';
import { PLACEHOLDER_PROGRAM } from './build.js';
import { planFinish, planStartup } from './finish.js';
import { assignIndexes, MADE_PANE, planSession, planWindows, type BuildTarget } from './plan.js';
import { stepsOf, textOf } from './typing.js';

const comment = (text: string): string => `# ${text.replaceAll('\n', '\n# ')}`;

function shown(command: Command): string {
  const at = command.indexOf(MADE_PANE.format);
  return `tmux ${toScript([at === -1 ? command : command.toSpliced(at - 2, 3)])}`;
}

const commandLines = (plan: readonly Planned[]): string[] =>
  plan.flatMap(({ commands }) => commands).map(shown);

export const hookLines = (name: string, hook: Hook | undefined): string[] =>
  (hook?.commands ?? []).map((command) => comment(`${name}: ${command}`));

/** A build pastes these, to the same effect. */
function keyCommands(step: Step & { kind: 'key' | 'type' }, pane: string): Command[] {
  const send = ['send-keys', '-t', pane];
  if (step.kind === 'key') return [[...send, '--', step.key]];
  return [
    ...(textOf(step) === '' ? [] : [[...send, '-l', '--', textOf(step)]]),
    ...(step.enter ? [[...send, 'Enter']] : []),
  ];
}

function stepLines(step: Step, pane: string): string[] {
  const question = step.confirm === undefined ? [] : [comment(`ask: ${step.confirm}`)];
  if (step.kind === 'sleep') return [...question, comment(`${pane} waits ${step.seconds}s`)];
  if (step.kind === 'wait-for') return [...question, comment(`${pane} waits for: ${step.text}`)];
  return [
    ...question,
    ...(step.kind === 'script' ? [comment(`script: ${step.command}`)] : keyCommands(step, pane).map(shown)),
  ];
}

/** The commands that a build would send, from the same plan. What runs outside tmux is a comment. */
export function describeBuild(workspace: Workspace, size: Size, usedIndexes: number[] | undefined): string[] {
  const target = `=${workspace.name}:`;
  const baseIndex = Number(
    [...workspace.globalOptions, ...workspace.options].findLast(({ name }) => name === 'base-index')?.value ??
      0,
  );
  const site: BuildTarget = {
    target,
    version: '',
    size,
    baseIndex,
    usedIndexes: usedIndexes ?? [],
    placeholder: usedIndexes ? undefined : 0,
    historyLimit: Infinity,
    defaultCommand: '',
    renumbers: false,
  };
  const indexes = assignIndexes(workspace.windows, site);
  const built = workspace.windows.map((window, position) => {
    const id = target + String(indexes[position]);
    const first = Number(window.options.find(({ name }) => name === 'pane-base-index')?.value ?? 0);
    return {
      window,
      id,
      target: id,
      panes: window.panes.map((pane, index) => ({ pane, id: `${id}.${first + index}`, pid: 0, tty: '' })),
    };
  });
  return [
    ...(usedIndexes
      ? []
      : [
          shown([
            'new-session',
            '-d',
            '-s',
            literal(workspace.name),
            '-c',
            literal(workspace.root),
            ...PLACEHOLDER_PROGRAM,
          ]),
        ]),
    ...workspace.plugins.map(({ module }) => comment(`plugin: ${module}`)),
    ...(workspace.beforeScript ? [comment(`before_script: ${shellLine(workspace.beforeScript.words)}`)] : []),
    ...commandLines([...planSession(workspace, target), ...planWindows(workspace, site)]),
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
      ...(usedIndexes ? [] : planStartup(workspace, target)),
    ]),
    ...hookLines('post_create', workspace.hooks.post_create),
  ];
}
