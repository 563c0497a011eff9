import { selfCommand } from '../base/package.js';
import { shellLine } from '../base/shell.js';
import { contextFlags, socketOf, type Context } from '../inventory/context.js';
import { loginName } from '../system/accounts.js';
import { tmuxProgram } from '../tmux/address.js';
import { NOTE_DEATH, NOTE_EXIT, notePane, RELEASE_HOLD, YIELD_HOLD } from '../tmux/exits.js';
import { repairRoutine, type Installation } from '../tmux/hooks.js';
import { toScript, type Command } from '../tmux/quote.js';
import { call, routine } from '../tmux/sentry/language.js';
import { SENTRY_ROUTINES, TMUX_COMMAND } from '../tmux/sentry/routines.js';
import { bump, CHANGES, EPOCH, setVariable, valueOf, type Variables } from '../tmux/variables.js';

const BELL_PAUSE_SECONDS = 60;
export const RANG_OPTION = '@teamux-rang';

/** Set while a reconciler is starting, so that a burst of events starts one. */
export const CALLED = 'CALLED';
/** Set when the server's status-format has changed. */
export const RESTYLE = 'RESTYLE';
const TEAMUX_COMMAND = 'COMMAND';

/** Output or a failure from run-shell would cover the pane that someone is typing in. */
export function callBack(event: string, subject = '', onFailure = 'true'): Command {
  return [
    'run-shell',
    '-b',
    `{ ${valueOf(TEAMUX_COMMAND)} hook ${event} ${subject} || ${onFailure}; } >/dev/null 2>&1 || true`,
  ];
}

const when = (condition: string, ...then: string[]): string =>
  toScript([['if-shell', '-F', condition, routine(...then)]]);

const RECONCILE = call('DO_RECONCILE');

const reconcileRoutine = (): string =>
  routine(
    toScript([bump(CHANGES)]),
    when(
      `#{?${valueOf(CALLED)},0,1}`,
      toScript([
        setVariable(CALLED, '1'),
        callBack('presence', '', `${valueOf(TMUX_COMMAND)} ${shellLine(setVariable(CALLED, undefined))}`),
      ]),
    ),
  );

function bellRoutine(): string {
  // Anyone attached hears it anyway, and a flood of bells must not start a flood of processes.
  const unheard = `#{?session_id,#{?session_attached,0,#{e|>:#{window_activity},#{e|+:#{${RANG_OPTION}},${BELL_PAUSE_SECONDS}}}},0}`;
  return when(
    unheard,
    toScript([['set-option', '-F', RANG_OPTION, '#{window_activity}'], callBack('bell', "'#{session_id}'")]),
  );
}

/** What is going on in a server, which decides how many of its events are worth starting Node for. */
export interface Needs {
  /** The rules cover some client, or a knock has keys. */
  keyboards: boolean;
  /** Some sessions share windows. */
  families: boolean;
  /** It has a card, which every new or closed session, window and pane changes. */
  card: boolean;
}

function hooksFor({ config: { notify } }: Context, needs: Needs): Record<string, string> {
  const exits = notify.on.includes('exit');
  const note = exits ? [toScript(notePane())] : [];
  const report = callBack('exit', "'#{hook_pane}'");
  const republish = needs.card ? [RECONCILE] : [];
  const isLink = '#{?session_grouped,1,#{!=:#{window_linked_sessions_list},#{session_name}}}';
  const hooks = {
    'client-session-changed': routine(call('DO_MOVED'), RECONCILE),
    'client-detached': RECONCILE,
    'session-renamed': routine(call('DO_RENAMED'), RECONCILE),
    'after-new-session': call('DO_MADE'),
    'session-created': needs.keyboards || needs.card ? RECONCILE : when('#{session_grouped}', RECONCILE),
    'window-linked': routine(...note, when(isLink, call('DO_LINKED'), RECONCILE), ...republish),
    'session-closed': (needs.families || needs.card || exits) && routine(toScript([bump(EPOCH)]), RECONCILE),
    'window-unlinked': (needs.families || needs.card || exits) && RECONCILE,
    'after-bind-key': needs.keyboards && RECONCILE,
    'after-unbind-key': needs.keyboards && RECONCILE,
    'after-split-window': routine(...note, ...republish),
    'after-kill-pane': (exits || needs.card) && RECONCILE,
    'pane-exited': routine(...(exits ? [toScript([NOTE_EXIT, report])] : []), ...republish),
    'pane-died': exits && routine(toScript([NOTE_EXIT, NOTE_DEATH, report, RELEASE_HOLD]), ...republish),
    'alert-bell': notify.on.includes('bell') && bellRoutine(),
    'after-set-hook': call('DO_REPAIR'),
    'after-set-option': routine(
      ...(exits ? [toScript([YIELD_HOLD])] : []),
      when(
        '#{m/r:^(client|session|window|after|pane-(exited|died)|alert)-?,#{hook_argument_0}}',
        call('DO_REPAIR'),
      ),
      when(
        '#{&&:#{hook_flag_g},#{m:status-format*,#{hook_argument_0}}}',
        toScript([setVariable(RESTYLE, '1')]),
        RECONCILE,
      ),
    ),
  };
  return Object.fromEntries(Object.entries(hooks).flatMap(([hook, text]) => (text ? [[hook, text]] : [])));
}

/** The hooks and routines that this server should have. */
export function installationFor(context: Context, variables: Variables, needs: Needs): Installation {
  const hooks = hooksFor(context, needs);
  const { account } = context.config;
  // On a team's server they run as its account, which may not be able to run a member's Node.
  const isGuest = account !== undefined && !context.server.isPrivate && account !== loginName();
  const command = (name: string, words: readonly string[]): Installation['routines'] => ({
    [name]: isGuest && variables.has(name) ? undefined : shellLine(words),
  });
  return {
    hooks,
    routines: {
      ...command(TEAMUX_COMMAND, [...selfCommand(), ...contextFlags(context)]),
      ...command(TMUX_COMMAND, [tmuxProgram(), '-N', '-S', socketOf(context.server)]),
      ...SENTRY_ROUTINES,
      DO_RECONCILE: reconcileRoutine(),
      DO_REPAIR: repairRoutine(Object.keys(hooks), RECONCILE),
    },
  };
}
