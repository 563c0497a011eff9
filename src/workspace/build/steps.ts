import { setTimeout as sleep } from 'node:timers/promises';
import { TeamuxError } from '../../base/errors.js';
import type { Ui } from '../../base/ui.js';
import type { Tmux } from '../../tmux/engine.js';
import type { ServerInstance } from '../../tmux/state.js';
import type { Step, Workspace } from '../model.js';
import { failureAt, runPlan, type Planned } from './batch.js';
import type { BuiltPane } from './finish.js';
import { mendHistory, type Replayed } from './history.js';
import { SHELL_WAIT_SECONDS, type Awaited, type Readiness, type ShellWaiter } from './readiness.js';
import { runScript, type ScriptSetting } from './scripts.js';
import { inInstalments, keyCommands, LONGEST_LINE, pasteCommands, stepsOf, textOf } from './typing.js';

export interface Stage {
  tmux: Tmux;
  warn: (text: string) => void;
  instance: ServerInstance;
  version: string;
  /** Absent where the file says not to wait for shells. */
  waitFor: ShellWaiter | undefined;
  /** Takes a pane with nothing to type whose shell may yet wipe its history. */
  onStarting: (pane: Replayed) => void;
  isForgiving: boolean | undefined;
  signal: AbortSignal;
}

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

// Long enough for an ordinary shell, and no delay to speak of.
const GLANCE_SECONDS = 0.5;
// These read `!` or a backslash in their own way, whatever the quotes.
const OTHER_SYNTAX = /^(t?csh|nu)$/;

async function awaitShell(
  stage: Stage,
  { pane, ...where }: BuiltPane,
  hasSteps: boolean,
): Promise<Readiness> {
  const awaited = {
    ...where,
    runsProgram: pane.program !== undefined,
    needsLook: pane.history !== undefined,
    signal: stage.signal,
  };
  const readiness = (await stage.waitFor?.(awaited, hasSteps ? undefined : GLANCE_SECONDS)) ?? {
    state: 'ready',
  };
  const replayed = pane.history && { ...where, instance: stage.instance, file: pane.history.file };
  if (replayed && readiness.look)
    await mendHistory(stage.tmux, replayed, readiness.look).catch(() => undefined);
  else if (replayed && readiness.state === 'late') stage.onStarting(replayed);
  return readiness;
}

/** A line that is too long for the terminal to collect is typed at a prompt, in the way that its shell can take. */
async function longLine(stage: Stage, pane: Awaited, text: string, where: string): Promise<string> {
  const { look } = (await stage.waitFor?.({ ...pane, needsLook: true })) ?? {};
  if (look?.mode === 'editor') return text;
  if (!look) stage.warn(`${where}: a command of ${text.length} characters may be cut. Put it in a script.`);
  return look ? inInstalments(text) : text;
}

/** Plays one pane's steps. Panes run side by side. */
export async function playSteps(stage: Stage, built: BuiltPane, setting: ScriptSetting): Promise<void> {
  const { pane, id } = built;
  const steps = stepsOf(pane);
  if (steps.length === 0 && !pane.history) return;
  const { state, look } = await awaitShell(stage, built, steps.length > 0);
  if (steps.length === 0) return;
  const where = pane.place ?? `Pane ${id}`;
  if (state === 'gone')
    return stage.warn(`${where}: the pane's program ended before anything could be typed.`);
  if (state === 'asking')
    return stage.warn(
      `${where}: the shell's start-up is waiting for an answer ("${look?.line ?? ''}"), so nothing was typed. Answer it, then run the pane's commands yourself.`,
    );
  if (state === 'late')
    stage.warn(`${where}: no prompt appeared within ${SHELL_WAIT_SECONDS}s; typing anyway.`);

  const typed: string[] = [];
  // A one-key question that is still to come then gets a space, and the command stays whole.
  const keys: Planned[] = [{ commands: pasteCommands(state === 'late' ? '  ' : '', id, stage.version) }];
  const flush = (): Promise<unknown> => runPlan(stage, keys.splice(0));
  for (const step of steps) {
    if (step.kind === 'type') {
      let text = textOf(step);
      if (Buffer.byteLength(text) > LONGEST_LINE) {
        await flush();
        text = await longLine(stage, { ...built, signal: stage.signal }, text, step.place ?? where);
      }
      const isMisread = step.isQuoted && OTHER_SYNTAX.test(look?.foreground.name ?? '') && /['\\]/.test(text);
      if (isMisread && step.enter)
        stage.warn(`${where}: the command is typed, but not run, since this shell has quotes of its own.`);
      typed.push(step.text);
      keys.push({
        commands: pasteCommands(step.enter && !isMisread ? `${text}\r` : text, id, stage.version),
        place: step.place,
      });
    } else if (step.kind === 'key')
      keys.push({ commands: keyCommands(step.key, id, stage.version), place: step.place });
    else {
      await flush();
      if (step.kind === 'sleep') await sleep(step.seconds * 1000, undefined, { signal: stage.signal });
      else if (step.kind === 'script') await runScript(step.command, step.place, setting);
      else await waitForText(stage, id, step, typed);
    }
  }
  await flush();
}
