import { setTimeout as sleep } from 'node:timers/promises';
import { TeamuxError } from '../../base/errors.js';
import type { Ui } from '../../base/ui.js';
import type { Tmux } from '../../tmux/engine.js';
import type { Step, Workspace } from '../model.js';
import { coalescing, failureAt } from './batch.js';
import { keyCommands, stepsOf, type BuiltWindow, type Planned } from './plan.js';
import { readinessOf, SHELL_WAIT_SECONDS } from './readiness.js';
import { runScript, type ScriptSetting } from './scripts.js';

export interface Stage {
  tmux: Tmux;
  ui: Ui;
  target: string;
  sendFlags: string[];
  waitForShells: boolean;
  signal: AbortSignal;
}

type BuiltPane = BuiltWindow['panes'][number];

/** Asks every question before anything is built. A no drops that step and the pane's later ones. */
export async function withConfirmedSteps(workspace: Workspace, ui: Ui): Promise<Workspace> {
  const confirmed = structuredClone(workspace);
  for (const pane of confirmed.windows.flatMap((window) => window.panes)) {
    for (const [index, step] of pane.steps.entries()) {
      try {
        if (step.confirm !== undefined) await ui.confirm(step.confirm);
      } catch (error) {
        if (!(error instanceof TeamuxError)) throw error;
        ui.warn(
          `${step.place ?? workspace.name}: this step and the pane's later ones are skipped. ${error.message}`,
        );
        pane.steps = pane.steps.slice(0, index);
        break;
      }
    }
  }
  return confirmed;
}

async function waitForText(
  stage: Stage,
  pane: string,
  step: Step & { kind: 'wait-for' },
  typed: readonly string[],
): Promise<void> {
  const deadline = Date.now() + step.timeout * 1000;
  for (;;) {
    const screen = await stage.tmux.run([['capture-pane', '-p', '-J', '-S', '-1000', '-t', pane]]);
    // The echo of `sleep 5; echo ready` is not the "ready" that was meant.
    const output = typed
      .filter((text) => text.includes(step.text))
      .reduce(
        (rest, text) => (text === step.text ? rest.replace(text, '') : rest.replaceAll(text, '')),
        screen,
      );
    if (output.includes(step.text)) return;
    if (Date.now() >= deadline)
      throw failureAt(
        step.place,
        `"${step.text}" didn't appear within ${step.timeout}s. Check the command before it, or raise timeout.`,
      );
    await sleep(50, undefined, { signal: stage.signal });
  }
}

/** Makes a function that plays one pane's steps. Panes run side by side and share their calls to tmux. */
export function stepPlayer(stage: Stage): (built: BuiltPane, setting: ScriptSetting) => Promise<void> {
  const send = coalescing(stage.tmux);
  const readiness = readinessOf(stage.tmux, stage.target, stage.signal);

  return async ({ pane, id, pid }, setting) => {
    const steps = stepsOf(pane);
    if (steps.length === 0 && !pane.history) return;
    const state = stage.waitForShells ? await readiness(pane, id, pid) : 'ready';
    const where = pane.place ?? `Pane ${id}`;
    if (state === 'gone')
      return stage.ui.warn(`${where}: the pane's program ended before anything could be typed.`);
    if (state === 'no-prompt')
      stage.ui.warn(`${where}: no prompt appeared within ${SHELL_WAIT_SECONDS}s; typing anyway.`);

    const typed: string[] = [];
    let keys: Planned[] = [];
    for (const step of steps) {
      if (step.kind === 'type') typed.push(step.text);
      if (step.kind === 'type' || step.kind === 'key') {
        keys.push({ commands: keyCommands(step, id, stage.sendFlags), place: step.place });
        continue;
      }
      await send(keys);
      keys = [];
      if (step.kind === 'sleep') await sleep(step.seconds * 1000, undefined, { signal: stage.signal });
      else if (step.kind === 'script') await runScript(step.command, step.place, setting);
      else await waitForText(stage, id, step, typed);
    }
    await send(keys);
  };
}
