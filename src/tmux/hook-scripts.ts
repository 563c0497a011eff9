// The steps that teamux's hooks are made of, each a line of tmux commands. Which hook runs which
// steps is decided in reconciler/hooks.ts.
import { shellLine } from '../base/shell.js';
import { tmuxProgram } from './address.js';
import { repairScript, SETS_EXIT_HOOK } from './hooks.js';
import { NO_HOLD, NOTE_DEATH, NOTE_EXIT, notePane, RELEASE_HOLD, YIELD_HOLD } from './pane-exits.js';
import { IS_PRIVATE_SESSION, MARK_THIS_PANE } from './private-panes.js';
import { literal, toScript, type Command } from './quote.js';
import { RANG_OPTION } from './status-line/options.js';
import { call, line, not, sequence } from './switch-guard/script-parts.js';
import {
  ACCESS_CHANGES,
  CHANGES,
  computeVariable,
  raiseCounter,
  RECONCILER_STARTING,
  setVariable,
  START_RECONCILER,
  TEAMUX_COMMAND,
  TMUX_COMMAND,
  variableFormat,
  variableName,
} from './variables.js';

/**
 * Runs `teamux hook EVENT` in the background. It prints nothing and never fails, because tmux would
 * show either over the pane that someone is typing in.
 */
export function runTeamuxHook(
  event: string,
  subject: string,
  { before = '', onFailure = 'true' } = {},
): Command {
  return [
    'run-shell',
    '-b',
    `{ ${before}${variableFormat(TEAMUX_COMMAND)} hook ${event} ${subject} || ${onFailure}; } >/dev/null 2>&1 || true`,
  ];
}

const when = (condition: string, ...then: string[]): string =>
  line(['if-shell', '-F', condition, sequence(...then)]);

/** The shell command with which the server starts a client of its own. */
export const tmuxCommandLine = (socket: string): string => shellLine([tmuxProgram(), '-N', '-S', socket]);

/** The same, once a shell script has ended. */
export const reconcileAfter = (script: string): Command => [
  'run-shell',
  '-b',
  `${literal(script)}; ${variableFormat(TMUX_COMMAND)} ${literal(shellLine(START_RECONCILER))} >/dev/null 2>&1 || true`,
];

export const RECONCILE = line(START_RECONCILER);

/** Only raises the counter of changes, which is how `tls --watch` learns of an event at once. */
export const COUNT_CHANGE = line(raiseCounter(CHANGES));

/**
 * For an event that can alter who may enter a session. It also stops an attach that is under way.
 */
export const RECONCILE_ACCESS = sequence(line(raiseCounter(ACCESS_CHANGES)), RECONCILE);

export const RUN_SWITCH_GUARD = call('DO_MOVED');
export const NOTE_RENAME = call('DO_RENAMED');
export const REPAIR_HOOKS = call('DO_REPAIR');

/** For session-created. */
export const RECONCILE_IF_GROUPED = when('#{session_grouped}', RECONCILE_ACCESS);

/** For window-linked, which tmux also runs for every new window. */
export const RECONCILE_IF_LINKED = when(
  '#{?session_grouped,0,#{!=:#{window_linked_sessions_list},#{session_name}}}',
  RECONCILE_ACCESS,
);

/** For a new pane. One in a private session changes no card, and only needs its private mark. */
export const MARK_PRIVATE_OR_RECONCILE = line([
  'if-shell',
  '-F',
  IS_PRIVATE_SESSION,
  line(MARK_THIS_PANE),
  RECONCILE,
]);

const HOOK_SESSION_IS_PRIVATE = `#{S:#{?#{==:#{session_id},#{hook_session}},#{?${IS_PRIVATE_SESSION},1,},}}`;

/** For window-unlinked. */
export const RECONCILE_UNLESS_PRIVATE = when(not(HOOK_SESSION_IS_PRIVATE), RECONCILE);

/** For after-bind-key. */
export const RECONCILE_IF_TREE_KEY = when('#{m:*choose-tree*,#{hook_arguments}}', RECONCILE);

/** For after-set-option, since a hook can be set as an option too. */
export const REPAIR_IF_HOOK_OPTION = when(
  '#{m/r:^(client|session|window|after|pane-(exited|died)|alert)-?,#{hook_argument_0}}',
  REPAIR_HOOKS,
);

/** Set when the server's status-format has changed, so that each session's copy is out of date. */
export const RESTYLE = 'RESTYLE';

/** For after-set-option. */
export const RESTYLE_IF_STATUS_FORMAT = when(
  '#{&&:#{hook_flag_g},#{m:status-format*,#{hook_argument_0}}}',
  line(setVariable(RESTYLE, '1')),
  RECONCILE,
);

// The steps for reporting a pane's exit, which pane-exits.ts explains.
const REPORT = runTeamuxHook('exit', "'#{hook_pane}'");
export const NOTE_NEW_PANE = toScript(notePane());
export const REPORT_EXITED_PANE = toScript([NOTE_EXIT, REPORT]);
export const REPORT_DEAD_PANE = toScript([NOTE_EXIT, NOTE_DEATH, REPORT, RELEASE_HOLD]);
export const YIELD_HOLD_IF_SET = line(YIELD_HOLD);
export const STOP_HOLDING_IF_EXIT_HOOK = when(SETS_EXIT_HOOK, line(setVariable(NO_HOLD, '1')), RECONCILE);

/**
 * For alert-bell. It reports nothing while someone is attached, since they hear the bell. After a
 * report it pauses, so that a flood of bells doesn't start a flood of processes.
 */
export function reportBell(pauseSeconds: number): string {
  const isPauseOver = `#{e|>:#{window_activity},#{e|+:#{${RANG_OPTION}},${pauseSeconds}}}`;
  return when(
    `#{?session_id,#{?session_attached,0,${isPauseOver}},0}`,
    line(['set-option', '-F', RANG_OPTION, '#{window_activity}']),
    line(runTeamuxHook('bell', "'#{session_id}'")),
  );
}

/** The sessions that had a bell when the reconciler was last called. Private ones are left out. */
const BELLS = 'BELLS';
const BELLS_NOW = `#{S:#{?#{m:*!*,#{session_alerts}},#{?${IS_PRIVATE_SESSION},,#{session_id}},}}`;

/**
 * A card shows which sessions have a bell, so only a change in those is worth starting Node for.
 */
export const RECONCILE_IF_BELLS_CHANGED = when(`#{!=:${BELLS_NOW},${variableFormat(BELLS)}}`, RECONCILE);

/** For session-window-changed, since looking at a window clears its bell. */
export const RECONCILE_IF_BELL_CLEARED = when(variableFormat(BELLS), RECONCILE_IF_BELLS_CHANGED);

/**
 * Shell code that waits for a tenth of a second without events, or for half a second at most, so
 * that a burst of events starts Node once.
 */
const WAIT_UNTIL_CALM = [
  `seen=${variableName(CHANGES)}=${variableFormat(CHANGES)}; `,
  'for turn in 1 2 3 4 5; do sleep 0.1; ',
  `now=$(${variableFormat(TMUX_COMMAND)} show-environment -gh ${variableName(CHANGES)}); `,
  '[ "$now" != "$seen" ] || break; seen=$now; done; ',
].join('');

/** Counts the event, and starts a reconciler unless one is starting already. */
function reconcileScript(tracksBells: boolean): string {
  const start = runTeamuxHook('presence', 'hooked', {
    before: WAIT_UNTIL_CALM,
    // The reconciler clears this itself. If it fails, the next event must be able to start another.
    onFailure: `${variableFormat(TMUX_COMMAND)} ${shellLine(setVariable(RECONCILER_STARTING, undefined))}`,
  });
  return sequence(
    toScript([raiseCounter(CHANGES), ...(tracksBells ? [computeVariable(BELLS, BELLS_NOW)] : [])]),
    when(not(variableFormat(RECONCILER_STARTING)), toScript([setVariable(RECONCILER_STARTING, '1'), start])),
  );
}

/** The stored scripts behind `RECONCILE` and `REPAIR_HOOKS`, by variable. */
export const reconcileAndRepairScripts = (
  hookNames: readonly string[],
  tracksBells: boolean,
): Record<string, string> => ({
  DO_RECONCILE: reconcileScript(tracksBells),
  DO_REPAIR: repairScript(hookNames, RECONCILE),
});
