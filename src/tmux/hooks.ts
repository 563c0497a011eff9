import { sessionTarget, toScript, type Command } from './quote.js';
import { call, sequence } from './switch-guard/script-parts.js';
import { CHANGES, EPOCH, setVariable, variableName, type Variables } from './variables.js';

// Far above any index that a person's own hooks would take.
const SLOT = 2_000_000_000;
const MOVE_HOOK = 'client-session-changed';

/** Empty in a session that has hooks of its own for moves, since those hide the server's. */
export const MOVE_HOOK_OPTION = `${MOVE_HOOK}[${SLOT}]`;

/** Empty while the hooks that repair the others, and that keep a card current, are in place. */
export const MISSING_HOOKS = ['after-set-hook', 'after-set-option', 'session-created', 'session-closed']
  .map((hook) => `#{?${hook}[${SLOT}],,x}`)
  .join('');

/** Each hook only calls a routine, so that its text never changes and it does nothing once that is gone. */
const scriptNameOf = (hook: string): string => `ON_${hook.toUpperCase().replaceAll('-', '_')}`;
const setCommand = (hook: string, scope: readonly string[] = ['-g']): Command => [
  'set-hook',
  ...scope,
  `${hook}[${SLOT}]`,
  call(scriptNameOf(hook)),
];

export const sessionHookCommand = (sessionId: string): Command =>
  setCommand(MOVE_HOOK, ['-t', sessionTarget(sessionId)]);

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

/** `set-hook` without an index, as in a reloaded tmux.conf, empties the whole array. This fills teamux's places again. */
export function repairScript(hooks: readonly string[], afterRepair: string): string {
  const ifMissing = (hook: string, command: Command): string =>
    toScript([['if-shell', '-F', `#{?${hook}[${SLOT}],0,1}`, sequence(toScript([command]), afterRepair)]]);
  // The formats are those of one session, whose own hooks may hide that the server's are gone.
  return sequence(
    ...hooks.map((hook) => ifMissing(hook, setCommand(hook))),
    toScript([setCommand(MOVE_HOOK)]),
    ifMissing(MOVE_HOOK, setCommand(MOVE_HOOK, [])),
  );
}

/** The first release gave each viewer a hook of their own, at their client's pid. */
const isViewerHook = ({ name, index, text }: InstalledHook): boolean =>
  name === MOVE_HOOK && index < SLOT && text.includes('switch-client -E -r') && text.includes('list-clients');

export const hasViewerHook = (hooks: readonly InstalledHook[], pid: number): boolean =>
  hooks.some((hook) => hook.index === pid && isViewerHook(hook));

/** Whether anyone else has a hook on a pane's end. */
export const hasExitHook = (hooks: readonly InstalledHook[]): boolean =>
  hooks.some(({ name, index }) => /^pane-(died|exited)$/.test(name) && index !== SLOT);

/** For after-set-hook: whether that is what was just set. */
export const SETS_EXIT_HOOK = `#{&&:#{m/r:^pane-(died|exited),#{hook_argument_0}},#{?#{m:*${SLOT}*,#{hook_argument_0}},0,#{?hook_flag_u,0,1}}}`;

export const hasMoveHook = (hooks: readonly InstalledHook[]): boolean =>
  hooks.some(({ name, index }) => name === MOVE_HOOK && index === SLOT);

const CHECK = 'DO_MOVED';
const CHECK_FIRST = new RegExp(`^if-shell [^;]*${variableName(CHECK)}[^;]* ; `);
const WAITS = /\b(run-shell|if-shell)\b(?! -\w*[bF])|\b(source-file|wait-for)\b/;

/** Hooks run in order, and tmux draws and reads keys while one waits for a shell. So the check goes in front of such a one. */
function orderCommands(installed: readonly InstalledHook[], isWanted: boolean): Command[] {
  const theirs = installed.filter((hook) => hook.name === MOVE_HOOK && !isViewerHook(hook));
  const waiting = isWanted ? theirs.find(({ index, text }) => index < SLOT && WAITS.test(text)) : undefined;
  return theirs.flatMap((hook) => {
    const slot = `${hook.name}[${hook.index}]`;
    if (CHECK_FIRST.test(hook.text) === (hook === waiting)) return [];
    const text = hook === waiting ? sequence(call(CHECK), hook.text) : hook.text.replace(CHECK_FIRST, '');
    return [['set-hook', '-g', slot, text]];
  });
}

export interface Installation {
  /** What each hook runs. */
  hooks: Record<string, string>;
  /** By variable. One that is undefined is left as it is. */
  scripts: Record<string, string | undefined>;
  /** Whether the sentry must get in front of other hooks, which takes editing them. */
  isFirst: boolean;
}

// tmux 3.4 prints a `$` with a backslash that can't be told from one that was there.
const readsAs = (stored: string | undefined, text: string): boolean =>
  stored?.replaceAll('\\', '') === text.replaceAll('\\', '');

/** What brings the server's hooks and routines in line, beside the team's own. Without an installation, what removes all. */
export function hookCommands(
  variables: Variables,
  installed: readonly InstalledHook[],
  installation: Installation | undefined,
): Command[] {
  const { hooks = {}, scripts = {} } = installation ?? {};
  const ours = installed.filter(({ index }) => index === SLOT);
  const wanted = new Map([
    ...Object.entries(scripts),
    ...Object.entries(hooks).map(([hook, text]) => [scriptNameOf(hook), text] as const),
  ]);
  const surplus = [...variables.keys()].filter(
    (name) => !installation || (/^(ON|DO)_/.test(name) && !wanted.has(name)),
  );
  // Starting from the clock, a count never repeats one from an earlier installation.
  const counters = installation ? [CHANGES, EPOCH].filter((name) => !variables.has(name)) : [];
  return [
    // In this order, the routine that repairs hooks finds nothing to do.
    ...surplus.map((name) => setVariable(name, undefined)),
    ...Object.keys(hooks)
      .filter((hook) => !ours.some(({ name, text }) => name === hook && text.includes(scriptNameOf(hook))))
      .map((hook) => setCommand(hook)),
    ...[...wanted].flatMap(([name, text]) =>
      text === undefined || readsAs(variables.get(name), text) ? [] : [setVariable(name, text)],
    ),
    ...counters.map((name) => setVariable(name, String(Date.now() % 1e9))),
    ...[
      ...ours.filter(({ name }) => !(name in hooks)),
      ...(variables.has(CHANGES) ? installed.filter(isViewerHook) : []),
    ].map(({ name, index }) => ['set-hook', '-gu', `${name}[${index}]`]),
    ...orderCommands(installed, installation?.isFirst === true),
  ];
}
