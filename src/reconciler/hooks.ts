import { shellLine } from '../base/shell.js';
import { socketOf, type Context } from '../servers/context.js';
import { hookCommandLine } from '../servers/repair-hooks.js';
import { RANG_OPTION } from '../status-line/parts.js';
import { loginName } from '../system/accounts.js';
import { tmuxProgram } from '../tmux/address.js';
import { NO_HOLD, NOTE_DEATH, NOTE_EXIT, notePane, RELEASE_HOLD, YIELD_HOLD } from '../tmux/exits.js';
import { repairScript, SETS_EXIT_HOOK, type Installation } from '../tmux/hooks.js';
import { IS_PRIVATE_SESSION, MARK_THIS_PANE } from '../tmux/private-panes.js';
import { literal, toScript, type Command } from '../tmux/quote.js';
import { call, sequence } from '../tmux/switch-guard/script-parts.js';
import { switchGuardScripts } from '../tmux/switch-guard/scripts.js';
import {
  bump,
  CALLED,
  CHANGES,
  computeVariable,
  EPOCH,
  runVariable,
  setVariable,
  TEAMUX_COMMAND,
  TMUX_COMMAND,
  valueOf,
  variableName,
  type Variables,
} from '../tmux/variables.js';

const BELL_PAUSE_SECONDS = 60;

/** Set when the server's status-format has changed. */
export const RESTYLE = 'RESTYLE';

/** Output or a failure from run-shell would cover the pane that someone is typing in. */
export function callBack(event: string, subject = '', onFailure = 'true', first = ''): Command {
  return [
    'run-shell',
    '-b',
    `{ ${first}${valueOf(TEAMUX_COMMAND)} hook ${event} ${subject} || ${onFailure}; } >/dev/null 2>&1 || true`,
  ];
}

const when = (condition: string, ...then: string[]): string =>
  toScript([['if-shell', '-F', condition, sequence(...then)]]);

const RECONCILE = call('DO_RECONCILE');

/** Waits for a tenth of a second without events, or for half a second, so that a burst starts Node once. */
const UNTIL_CALM = `seen=${variableName(CHANGES)}=${valueOf(CHANGES)}; for turn in 1 2 3 4 5; do sleep 0.1; now=$(${valueOf(TMUX_COMMAND)} show-environment -gh ${variableName(CHANGES)}); [ "$now" != "$seen" ] || break; seen=$now; done; `;

/** Has the reconciler look again once a shell script has ended. */
export const reconcileAfter = (script: string): Command => [
  ...['run-shell', '-b'],
  `${literal(script)}; ${valueOf(TMUX_COMMAND)} ${literal(shellLine(runVariable('DO_RECONCILE')))} >/dev/null 2>&1 || true`,
];

/** The sessions with a bell, as of the last time that the card was rewritten. Only a change in these starts Node. */
const BELLS = 'BELLS';
const BELLS_NOW = `#{S:#{?#{m:*!*,#{session_alerts}},#{?${IS_PRIVATE_SESSION},,#{session_id}},}}`;
const REPUBLISH_BELLS = when(`#{!=:${BELLS_NOW},${valueOf(BELLS)}}`, RECONCILE);

const reconcileScript = ({ card }: Needs): string =>
  sequence(
    toScript([bump(CHANGES), ...(card ? [computeVariable(BELLS, BELLS_NOW)] : [])]),
    when(
      `#{?${valueOf(CALLED)},0,1}`,
      toScript([
        setVariable(CALLED, '1'),
        callBack(
          'presence',
          'hooked',
          `${valueOf(TMUX_COMMAND)} ${shellLine(setVariable(CALLED, undefined))}`,
          UNTIL_CALM,
        ),
      ]),
    ),
  );

function bellScript(): string {
  // Anyone attached hears it anyway, and a flood of bells must not start a flood of processes.
  const unheard = `#{?session_id,#{?session_attached,0,#{e|>:#{window_activity},#{e|+:#{${RANG_OPTION}},${BELL_PAUSE_SECONDS}}}},0}`;
  return when(
    unheard,
    toScript([['set-option', '-F', RANG_OPTION, '#{window_activity}'], callBack('bell', "'#{session_id}'")]),
  );
}

/** What is going on in a server, which decides how many of its events are worth starting Node for. */
export interface Needs {
  /** The rules cover some client, which needs an answer for each new session. */
  answers: boolean;
  /** Anyone but the server's owner is attached or may attach, or someone is watching or has an own view. */
  switchGuard: boolean;
  /** The keys that open tmux's tree of sessions are wrapped, or would be. */
  previews: boolean;
  /** Some sessions are grouped, or have an own view. */
  groups: boolean;
  /** Some window is linked into sessions of different groups. */
  links: boolean;
  /** It has a card, which every new or closed session, window and pane changes, unless it is private. */
  card: boolean;
  isShared: boolean;
  version: string;
}

function hooksFor({ config: { notify } }: Context, needs: Needs): Record<string, string> {
  const exits = notify.on.includes('exit');
  const note = exits ? [toScript(notePane())] : [];
  const report = callBack('exit', "'#{hook_pane}'");
  // The others only count, which is how `tls --watch` learns of them at once.
  const reconcileIf = (isNeeded: boolean): string => (isNeeded ? RECONCILE : toScript([bump(CHANGES)]));
  const republish = needs.card ? [RECONCILE] : [];
  // A new pane of a private session changes no card. It only needs its mark.
  const markOrRepublish = needs.card
    ? [toScript([['if-shell', '-F', IS_PRIVATE_SESSION, toScript([MARK_THIS_PANE]), RECONCILE]])]
    : [];
  const isLink = '#{?session_grouped,0,#{!=:#{window_linked_sessions_list},#{session_name}}}';
  const leftPrivateSession = `#{S:#{?#{==:#{session_id},#{hook_session}},#{?${IS_PRIVATE_SESSION},1,},}}`;
  const changedEpoch = sequence(toScript([bump(EPOCH)]), RECONCILE);
  const hooks = {
    'client-session-changed': sequence(call('DO_MOVED'), RECONCILE),
    'client-detached': RECONCILE,
    'session-renamed': sequence(call('DO_RENAMED'), RECONCILE),
    'session-created': sequence(
      reconcileIf(needs.answers || needs.card),
      when('#{session_grouped}', changedEpoch),
    ),
    'session-closed': needs.groups || needs.links ? changedEpoch : reconcileIf(needs.card),
    'window-linked': sequence(...note, when(isLink, changedEpoch), ...markOrRepublish),
    'window-unlinked': needs.links
      ? changedEpoch
      : needs.card && when(`#{?${leftPrivateSession},0,1}`, RECONCILE),
    'after-bind-key': needs.previews && when('#{m:*choose-tree*,#{hook_arguments}}', RECONCILE),
    'after-split-window': sequence(...note, ...markOrRepublish),
    'after-kill-pane': sequence(...republish),
    'pane-exited': sequence(...(exits ? [toScript([NOTE_EXIT, report])] : []), ...republish),
    'pane-died': exits && sequence(toScript([NOTE_EXIT, NOTE_DEATH, report, RELEASE_HOLD]), ...republish),
    'alert-bell': sequence(
      ...(notify.on.includes('bell') ? [bellScript()] : []),
      ...(needs.card ? [REPUBLISH_BELLS] : []),
    ),
    'session-window-changed': needs.card && when(valueOf(BELLS), REPUBLISH_BELLS),
    'after-set-hook': sequence(
      call('DO_REPAIR'),
      ...(exits ? [when(SETS_EXIT_HOOK, toScript([setVariable(NO_HOLD, '1')]), RECONCILE)] : []),
    ),
    'after-set-option': sequence(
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
  const command = (name: string, line: string): Installation['scripts'] => ({
    [name]: isGuest && variables.has(name) ? undefined : line,
  });
  return {
    hooks,
    isFirst: needs.isShared && needs.switchGuard,
    scripts: {
      ...command(TEAMUX_COMMAND, hookCommandLine(context)),
      ...command(TMUX_COMMAND, shellLine([tmuxProgram(), '-N', '-S', socketOf(context.server)])),
      ...(needs.switchGuard && switchGuardScripts(needs.version)),
      DO_RECONCILE: reconcileScript(needs),
      DO_REPAIR: repairScript(Object.keys(hooks), RECONCILE),
    },
  };
}
