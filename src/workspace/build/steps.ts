// Runs a pane's steps: waits for its prompt, then types, presses keys, pauses and runs scripts.
import { setTimeout as sleep } from 'node:timers/promises';
import { TeamuxError } from '../../base/errors.js';
import type { Ui } from '../../base/ui.js';
import { keyCommands, pasteCommands } from '../../tmux/build/pane-input.js';
import { readRecentText } from '../../tmux/build/pane-screen.js';
import type { Tmux } from '../../tmux/engine.js';
import type { ServerInstance } from '../../tmux/state.js';
import type { Step, Workspace } from '../model.js';
import type { BuiltPane } from './finish.js';
import { repairHistory, type PaneWithHistory } from './history.js';
import type { AwaitedPane, Readiness, ShellWaiter } from './readiness.js';
import { failureAt, runPlan, type PlanPart } from './run-plan.js';
import { runScript, type ScriptContext } from './scripts.js';
import { inChunks, LONGEST_LINE, stepsOf, textOf } from './typing.js';

export interface StepRunner {
  tmux: Tmux;
  warn: (text: string) => void;
  instance: ServerInstance;
  version: string;
  /** Absent where the file says not to wait for shells. */
  waitFor: ShellWaiter | undefined;
  /** Called for a restored pane whose shell was still starting when the wait for it ended. */
  onStillStarting: (pane: PaneWithHistory) => void;
  isForgiving: boolean | undefined;
  signal: AbortSignal;
}

/**
 * Asks every step's `confirm` question before anything is built. A no drops that step and the
 * pane's later ones.
 */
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
  runner: StepRunner,
  pane: string,
  step: Extract<Step, { timeout: number }>,
  typed: readonly string[],
): Promise<void> {
  const deadline = Date.now() + step.timeout * 1000;
  for (;;) {
    const screen = await readRecentText(runner.tmux, pane);
    // The screen also shows the commands that were typed. The "ready" in `sleep 5; echo ready` must
    // not count, so they are removed first.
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
    await sleep(50, undefined, { signal: runner.signal });
  }
}

// A restored pane with nothing to type is waited for only to check its history. This is long enough
// for an ordinary shell, and too short to notice.
const BRIEF_WAIT_SECONDS = 0.5;
// These shells read `!` or a backslash in their own way, even inside single quotes.
const SHELLS_WITH_OTHER_QUOTING = /^(t?csh|nu)$/;

async function awaitShell(
  runner: StepRunner,
  { pane, ...ids }: BuiltPane,
  hasSteps: boolean,
): Promise<Readiness> {
  const awaited = {
    ...ids,
    runsProgram: pane.program !== undefined,
    needsStatus: pane.history !== undefined,
    signal: runner.signal,
  };
  const readiness = (await runner.waitFor?.(awaited, hasSteps ? undefined : BRIEF_WAIT_SECONDS)) ?? {
    state: 'ready',
  };
  const withHistory = pane.history && { ...ids, instance: runner.instance, file: pane.history.file };
  if (withHistory && readiness.status)
    await repairHistory(runner.tmux, withHistory, readiness.status).catch(() => undefined);
  else if (withHistory && readiness.state === 'timed-out') runner.onStillStarting(withHistory);
  return readiness;
}

/**
 * Waits for a prompt before a line that is too long for the terminal's buffer. A line editor can
 * take the line whole, and any other shell gets it in chunks.
 */
async function prepareLongLine(
  runner: StepRunner,
  pane: AwaitedPane,
  text: string,
  where: string,
): Promise<string> {
  const { status } = (await runner.waitFor?.({ ...pane, needsStatus: true })) ?? {};
  if (status?.mode === 'editor') return text;
  if (!status)
    runner.warn(`${where}: a command of ${text.length} characters may be cut. Put it in a script.`);
  return status ? inChunks(text) : text;
}

/** Runs one pane's steps. The build calls this for all panes at once. */
export async function runSteps(
  runner: StepRunner,
  built: BuiltPane,
  scriptContext: ScriptContext,
): Promise<void> {
  const { pane, id } = built;
  const steps = stepsOf(pane);
  if (steps.length === 0 && !pane.history) return;
  const { state, status } = await awaitShell(runner, built, steps.length > 0);
  if (steps.length === 0) return;
  const where = pane.place ?? `Pane ${id}`;
  if (state === 'gone')
    return runner.warn(`${where}: the pane's program ended before anything could be typed.`);
  if (state === 'asking')
    return runner.warn(
      `${where}: the shell's start-up is waiting for an answer ("${status?.line ?? ''}"), so nothing was typed. Answer it, then run the pane's commands yourself.`,
    );
  if (state === 'timed-out') runner.warn(`${where}: no prompt appeared in time; typing anyway.`);

  const typed: string[] = [];
  // After a timeout, two spaces go first. If a start-up file then asks for one key, it takes a
  // space, and the command stays whole.
  const pending: PlanPart[] = [
    { commands: pasteCommands(state === 'timed-out' ? '  ' : '', id, runner.version) },
  ];
  // Text and keys are sent together, until a step needs them to have arrived.
  const flush = (): Promise<unknown> => runPlan(runner, pending.splice(0));
  for (const step of steps) {
    if (step.kind === 'type') {
      let text = textOf(step);
      if (Buffer.byteLength(text) > LONGEST_LINE) {
        await flush();
        text = await prepareLongLine(runner, { ...built, signal: runner.signal }, text, step.place ?? where);
      }
      const isMisread =
        step.isQuoted && SHELLS_WITH_OTHER_QUOTING.test(status?.foreground.name ?? '') && /['\\]/.test(text);
      if (isMisread && step.enter)
        runner.warn(
          `${where}: the command is typed, but not run, since this shell would read its quotes differently.`,
        );
      typed.push(step.text);
      pending.push({
        commands: pasteCommands(step.enter && !isMisread ? `${text}\r` : text, id, runner.version),
        place: step.place,
      });
    } else if (step.kind === 'key')
      pending.push({ commands: keyCommands(step.key, id, runner.version), place: step.place });
    else {
      await flush();
      if (step.kind === 'sleep') await sleep(step.seconds * 1000, undefined, { signal: runner.signal });
      else if (step.kind === 'script') await runScript(step.command, step.place, scriptContext);
      else await waitForText(runner, id, step, typed);
    }
  }
  await flush();
}
