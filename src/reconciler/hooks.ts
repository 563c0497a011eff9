// Decides which hooks a server needs, and what each does. Starting Node is slow, so a hook starts
// the reconciler only where its event can change a card or someone's access.
import { socketOf, type Context } from '../servers/context.js';
import { hookCommandLine } from '../servers/repair-hooks.js';
import { loginName } from '../system/accounts.js';
import {
  COUNT_CHANGE,
  MARK_PRIVATE_OR_RECONCILE,
  NOTE_NEW_PANE,
  NOTE_RENAME,
  RECONCILE,
  RECONCILE_ACCESS,
  RECONCILE_IF_BELL_CLEARED,
  RECONCILE_IF_BELLS_CHANGED,
  RECONCILE_IF_GROUPED,
  RECONCILE_IF_LINKED,
  RECONCILE_IF_TREE_KEY,
  RECONCILE_UNLESS_PRIVATE,
  reconcileAndRepairScripts,
  REPAIR_HOOKS,
  REPAIR_IF_HOOK_OPTION,
  REPORT_DEAD_PANE,
  REPORT_EXITED_PANE,
  reportBell,
  RESTYLE_IF_STATUS_FORMAT,
  RUN_SWITCH_GUARD,
  STOP_HOLDING_IF_EXIT_HOOK,
  tmuxCommandLine,
  YIELD_HOLD_IF_SET,
} from '../tmux/hook-scripts.js';
import type { HookInstallation } from '../tmux/hooks.js';
import { sequence } from '../tmux/switch-guard/script-parts.js';
import { switchGuardScripts } from '../tmux/switch-guard/scripts.js';
import { TEAMUX_COMMAND, TMUX_COMMAND, type Variables } from '../tmux/variables.js';

const BELL_PAUSE_SECONDS = 60;

/** What is going on in a server, as far as it decides the hooks. */
export interface HookNeeds {
  /**
   * The rules decide some client's keyboard, so its access cache must learn of each new session.
   */
  accessCaches: boolean;
  /** Anyone but the server's owner may attach, or someone is watching or has an own view. */
  switchGuard: boolean;
  /** Some client may have to be kept from the previews in tmux's tree of sessions. */
  previews: boolean;
  /** Some sessions are grouped, or have an own view. */
  groups: boolean;
  /** Some window is linked into sessions of different groups. */
  links: boolean;
  /** It has a card, which changes with every session, window and pane that isn't private. */
  card: boolean;
  isShared: boolean;
  version: string;
}

/** The script for each hook that is needed. */
function hooksFor({ config: { notify } }: Context, needs: HookNeeds): Record<string, string> {
  const { accessCaches, previews, groups, links, card } = needs;
  const exits = notify.on.includes('exit');
  const bells = notify.on.includes('bell');
  const reconcileOrCount = (isNeeded: boolean): string => (isNeeded ? RECONCILE : COUNT_CHANGE);
  const steps: Record<string, (string | false)[]> = {
    'client-session-changed': [RUN_SWITCH_GUARD, RECONCILE],
    'client-detached': [RECONCILE],
    'session-renamed': [NOTE_RENAME, RECONCILE],
    'session-created': [reconcileOrCount(accessCaches || card), RECONCILE_IF_GROUPED],
    'session-closed': [groups || links ? RECONCILE_ACCESS : reconcileOrCount(card)],
    'window-linked': [exits && NOTE_NEW_PANE, RECONCILE_IF_LINKED, card && MARK_PRIVATE_OR_RECONCILE],
    'window-unlinked': [links ? RECONCILE_ACCESS : card && RECONCILE_UNLESS_PRIVATE],
    'after-bind-key': [previews && RECONCILE_IF_TREE_KEY],
    'after-split-window': [exits && NOTE_NEW_PANE, card && MARK_PRIVATE_OR_RECONCILE],
    'after-kill-pane': [card && RECONCILE],
    'pane-exited': [exits && REPORT_EXITED_PANE, card && RECONCILE],
    'pane-died': exits ? [REPORT_DEAD_PANE, card && RECONCILE] : [],
    'alert-bell': [bells && reportBell(BELL_PAUSE_SECONDS), card && RECONCILE_IF_BELLS_CHANGED],
    'session-window-changed': [card && RECONCILE_IF_BELL_CLEARED],
    'after-set-hook': [REPAIR_HOOKS, exits && STOP_HOLDING_IF_EXIT_HOOK],
    'after-set-option': [exits && YIELD_HOLD_IF_SET, REPAIR_IF_HOOK_OPTION, RESTYLE_IF_STATUS_FORMAT],
  };
  return Object.fromEntries(
    Object.entries(steps).flatMap(([hook, possible]) => {
      const needed = possible.filter((step) => step !== false);
      return needed.length > 0 ? [[hook, sequence(...needed)]] : [];
    }),
  );
}

/** The hooks and stored scripts that this server should have. */
export function installationFor(context: Context, variables: Variables, needs: HookNeeds): HookInstallation {
  const hooks = hooksFor(context, needs);
  const { account } = context.config;
  // On a team's server the hooks run as its account, which may not be able to run a member's Node.
  // So a member's teamux sets these commands only where they are missing.
  const hooksRunAsAnother = account !== undefined && !context.server.isViewersOwn && account !== loginName();
  const command = (name: string, line: string): HookInstallation['scripts'] => ({
    [name]: hooksRunAsAnother && variables.has(name) ? undefined : line,
  });
  return {
    hooks,
    putsGuardFirst: needs.isShared && needs.switchGuard,
    scripts: {
      ...command(TEAMUX_COMMAND, hookCommandLine(context)),
      ...command(TMUX_COMMAND, tmuxCommandLine(socketOf(context.server))),
      ...(needs.switchGuard && switchGuardScripts(needs.version)),
      ...reconcileAndRepairScripts(Object.keys(hooks), needs.card),
    },
  };
}
