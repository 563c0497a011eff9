import { selfCommand } from '../base/package.js';
import { shellLine } from '../base/shell.js';
import { contextFlags, type Context } from '../inventory/context.js';
import { literal, toScript, type Command } from '../tmux/quote.js';

// Far above any index that a person's own hooks, or a client's pid, would take.
const SLOT = 2_000_000_000;

const PRESENCE_HOOKS = ['client-session-changed', 'client-detached', 'session-renamed'];
const NEW_PANE_HOOKS = ['window-linked', 'after-split-window'];
const EXIT_HOOKS = ['pane-exited', 'pane-died'];
const BELL_HOOK = 'alert-bell';
const BELL_PAUSE_SECONDS = 60;

/** tmux forgets a pane's session before it reports the pane's exit, so each pane is noted as it starts. */
export const PANE_NOTE = '@teamux-pane-';
export const RANG_OPTION = '@teamux-rang';

export function notePane(target: readonly string[] = []): Command {
  return ['set-option', '-gwF', ...target, `${PANE_NOTE}#{pane_id}`, '#{session_id} #{session_name}'];
}

/** Output or a failure from run-shell would cover the pane that someone is typing in. */
function callBack(context: Context, event: string, subject = ''): Command {
  const teamux = literal(shellLine([...selfCommand(), ...contextFlags(context), 'hook', event]));
  return ['run-shell', '-b', `${teamux} ${subject} >/dev/null 2>&1 || true`];
}

function wantedHooks(context: Context): Map<string, Command> {
  const { on } = context.config.notify;
  const hooks = new Map(PRESENCE_HOOKS.map((hook) => [hook, callBack(context, 'presence')]));
  if (on.includes('exit')) {
    for (const hook of NEW_PANE_HOOKS) hooks.set(hook, notePane());
    for (const hook of EXIT_HOOKS) hooks.set(hook, callBack(context, 'exit', "'#{hook_pane}'"));
  }
  if (on.includes('bell')) {
    // Anyone attached hears it anyway, and a flood of bells must not start a flood of processes.
    const unheard = `#{?session_id,#{?session_attached,0,#{e|>:#{window_activity},#{e|+:#{${RANG_OPTION}},${BELL_PAUSE_SECONDS}}}},0}`;
    const ring = toScript([
      ['set-option', '-F', RANG_OPTION, '#{window_activity}'],
      callBack(context, 'bell', "'#{session_id}'"),
    ]);
    hooks.set(BELL_HOOK, ['if-shell', '-F', unheard, ring]);
  }
  return hooks;
}

/** Adds teamux's server hooks beside the team's own, or removes them. */
export function hookCommands(context: Context, installed: boolean): Command[] {
  const wanted = installed ? wantedHooks(context) : new Map<string, Command>();
  return [...PRESENCE_HOOKS, ...NEW_PANE_HOOKS, ...EXIT_HOOKS, BELL_HOOK].map((hook) => {
    const command = wanted.get(hook);
    return command
      ? ['set-hook', '-g', `${hook}[${SLOT}]`, toScript([command])]
      : ['set-hook', '-gu', `${hook}[${SLOT}]`];
  });
}
