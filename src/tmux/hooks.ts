// Installs, repairs and removes teamux's hooks, beside any that the server's users have set.
// hook-scripts.ts has what they run.
import { sessionTarget, toScript, type Command } from './quote.js';
import { call, sequence } from './switch-guard/script-parts.js';
import { ACCESS_CHANGES, CHANGES, setVariable, variableName, type Variables } from './variables.js';

// A hook is an array. teamux uses this index, far above any that a person would choose.
const OUR_INDEX = 2_000_000_000;
const MOVE_HOOK = 'client-session-changed';

const MOVE_HOOK_OPTION = `${MOVE_HOOK}[${OUR_INDEX}]`;

/** A format that is read like a session's option, for `lacksMoveHook`. */
export const MOVE_HOOK_LENGTH = `n:${MOVE_HOOK_OPTION}`;

/** A session with a client-session-changed hook of its own doesn't run the server's. */
export const lacksMoveHook = (options: Record<string, string>): boolean => options[MOVE_HOOK_LENGTH] === '0';

/** A format that is empty while the hooks that repair the others, and update the card, are set. */
export const MISSING_HOOKS = ['after-set-hook', 'after-set-option', 'session-created', 'session-closed']
  .map((hook) => `#{?${hook}[${OUR_INDEX}],,x}`)
  .join('');

/**
 * A hook only calls a stored script. So the hook's text never changes, and it does nothing once the
 * script is gone.
 */
const scriptNameOf = (hook: string): string => `ON_${hook.toUpperCase().replaceAll('-', '_')}`;
const setHookCommand = (hook: string, scope: readonly string[] = ['-g']): Command => [
  'set-hook',
  ...scope,
  `${hook}[${OUR_INDEX}]`,
  call(scriptNameOf(hook)),
];

/** For a session whose own hooks hide the server's: sets teamux's hook for moves there too. */
export const sessionHookCommand = (sessionId: string): Command =>
  setHookCommand(MOVE_HOOK, ['-t', sessionTarget(sessionId)]);

export const sessionUnhookCommand = (sessionId: string): Command => [
  'set-hook',
  '-u',
  '-t',
  sessionTarget(sessionId),
  MOVE_HOOK_OPTION,
];

export interface InstalledHook {
  name: string;
  index: number;
  text: string;
}

export const parseHooks = (output: string): InstalledHook[] =>
  [...output.matchAll(/^([a-z-]+)\[(\d+)\] (.*)$/gm)].map(([, name = '', index, text = '']) => ({
    name,
    index: Number(index),
    text,
  }));

/**
 * `set-hook` without an index, as in a reloaded tmux.conf, empties the hook's whole array. This
 * script puts teamux's entries back.
 */
export function repairScript(hooks: readonly string[], afterRepair: string): string {
  const ifMissing = (hook: string, command: Command): string =>
    toScript([
      ['if-shell', '-F', `#{?${hook}[${OUR_INDEX}],0,1}`, sequence(toScript([command]), afterRepair)],
    ]);
  // Formats are expanded for one session, whose own hook for moves can hide that the server's is
  // gone. So the server's is always set, and then the session's if it is still missing there.
  return sequence(
    ...hooks.map((hook) => ifMissing(hook, setHookCommand(hook))),
    toScript([setHookCommand(MOVE_HOOK)]),
    ifMissing(MOVE_HOOK, setHookCommand(MOVE_HOOK, [])),
  );
}

/** The first release gave each viewer a hook of their own, at their client's pid. */
const isViewerHook = ({ name, index, text }: InstalledHook): boolean =>
  name === MOVE_HOOK &&
  index < OUR_INDEX &&
  text.includes('switch-client -E -r') &&
  text.includes('list-clients');

export const hasViewerHook = (hooks: readonly InstalledHook[], pid: number): boolean =>
  hooks.some((hook) => hook.index === pid && isViewerHook(hook));

/** Whether anyone but teamux has a pane-died or pane-exited hook. */
export const hasExitHook = (hooks: readonly InstalledHook[]): boolean =>
  hooks.some(({ name, index }) => /^pane-(died|exited)$/.test(name) && index !== OUR_INDEX);

/** A condition for after-set-hook: someone has just set such a hook. */
export const SETS_EXIT_HOOK = `#{&&:#{m/r:^pane-(died|exited),#{hook_argument_0}},#{?#{m:*${OUR_INDEX}*,#{hook_argument_0}},0,#{?hook_flag_u,0,1}}}`;

export const hasMoveHook = (hooks: readonly InstalledHook[]): boolean =>
  hooks.some(({ name, index }) => name === MOVE_HOOK && index === OUR_INDEX);

const GUARD = 'DO_MOVED';
const STARTS_WITH_GUARD = new RegExp(`^if-shell [^;]*${variableName(GUARD)}[^;]* ; `);
// The commands that make a hook wait. With -b or -F, run-shell and if-shell don't.
const WAITS = /\b(run-shell|if-shell)\b(?! -\w*[bF])|\b(source-file|wait-for)\b/;

/**
 * A hook's entries run in order, and tmux draws and reads keys while one of them waits. So a call
 * of the switch guard is put in front of the first entry that waits, and taken out of any other.
 */
function guardFirstCommands(installed: readonly InstalledHook[], isWanted: boolean): Command[] {
  const theirs = installed.filter((hook) => hook.name === MOVE_HOOK && !isViewerHook(hook));
  const waiting = isWanted
    ? theirs.find(({ index, text }) => index < OUR_INDEX && WAITS.test(text))
    : undefined;
  return theirs.flatMap((hook) => {
    const slot = `${hook.name}[${hook.index}]`;
    if (STARTS_WITH_GUARD.test(hook.text) === (hook === waiting)) return [];
    const text =
      hook === waiting ? sequence(call(GUARD), hook.text) : hook.text.replace(STARTS_WITH_GUARD, '');
    return [['set-hook', '-g', slot, text]];
  });
}

export interface HookInstallation {
  /** The script that each hook runs, by the hook's name. */
  hooks: Record<string, string>;
  /** The other stored scripts, by variable. One that is undefined is left as it is. */
  scripts: Record<string, string | undefined>;
  /** Whether the switch guard must run before other people's hooks, which takes editing them. */
  putsGuardFirst: boolean;
}

// tmux 3.4 prints a backslash before a `$`, which can't be told from a real one, so all are
// ignored.
const isSameScript = (stored: string | undefined, text: string): boolean =>
  stored?.replaceAll('\\', '') === text.replaceAll('\\', '');

/**
 * Makes teamux's hooks and stored scripts match the installation. Without one, it removes them and
 * all of teamux's variables.
 */
export function installHookCommands(
  variables: Variables,
  installed: readonly InstalledHook[],
  installation: HookInstallation | undefined,
): Command[] {
  const { hooks = {}, scripts = {} } = installation ?? {};
  const ours = installed.filter(({ index }) => index === OUR_INDEX);
  const wanted = new Map([
    ...Object.entries(scripts),
    ...Object.entries(hooks).map(([hook, text]) => [scriptNameOf(hook), text] as const),
  ]);
  const unwanted = [...variables.keys()].filter(
    (name) => !installation || (/^(ON|DO)_/.test(name) && !wanted.has(name)),
  );
  // A counter starts from the clock, so that it never repeats a value of an earlier installation.
  const counters = installation ? [CHANGES, ACCESS_CHANGES].filter((name) => !variables.has(name)) : [];
  return [
    // Changing a hook runs the script that repairs hooks. In this order, it finds nothing to
    // repair.
    ...unwanted.map((name) => setVariable(name, undefined)),
    ...Object.keys(hooks)
      .filter((hook) => !ours.some(({ name, text }) => name === hook && text.includes(scriptNameOf(hook))))
      .map((hook) => setHookCommand(hook)),
    ...[...wanted].flatMap(([name, text]) =>
      text === undefined || isSameScript(variables.get(name), text) ? [] : [setVariable(name, text)],
    ),
    ...counters.map((name) => setVariable(name, String(Date.now() % 1e9))),
    ...[
      ...ours.filter(({ name }) => !(name in hooks)),
      ...(variables.has(CHANGES) ? installed.filter(isViewerHook) : []),
    ].map(({ name, index }) => ['set-hook', '-gu', `${name}[${index}]`]),
    ...guardFirstCommands(installed, installation?.putsGuardFirst === true),
  ];
}
