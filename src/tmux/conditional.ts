import { ifFormat } from './commands.js';
import type { Tmux } from './engine.js';
import { isProblem, TmuxError } from './failures.js';
import { sessionTarget, toScript, type Command } from './quote.js';
import type { ServerInstance } from './state.js';

/**
 * Commands that run only if the session is still as the caller saw it. The server checks and acts
 * in one step, so nothing can change in between.
 */
export interface Conditional {
  instance: ServerInstance;
  sessionId: string;
  /** Formats, and the exact text that each must still have. */
  expect?: Record<string, string>;
  /** Further formats that must all be true. */
  conditions?: string[];
  commands: readonly Command[];
}

const DONE = 'teamux-done-';

/** For `expect`: the session's option still has this value. */
export const expectOption = (option: string, value: string): Record<string, string> => ({
  [`#{${option}}`]: value,
});

/** For `expect`: the session still has this name, and these of its options are unchanged. */
export const sameNameAndOptions = (
  { name, options }: { name: string; options: Record<string, string> },
  optionNames: readonly string[],
): Record<string, string> => ({
  '#{session_name}': name,
  ...Object.fromEntries(optionNames.map((option) => [`#{${option}}`, options[option] ?? ''])),
});

/** Commands for a session that may have ended since it was seen. */
export const ifSession = (id: string, ...commands: Command[]): Command =>
  ifFormat(`#{==:#{session_id},${id}}`, commands, sessionTarget(id));

// "All of these", stopping at the first that is false. `&&` would expand them all, and tmux 3.2a
// crashes when it expands the times of a session that is gone.
function inTurn(conditions: readonly string[]): string {
  return conditions.reduceRight((rest, condition) => `#{?${condition},${rest},0}`, '1');
}

/** True if the format `found` is empty in each of these sessions. */
function forSessions(ids: readonly string[], found: string): string {
  const isOne = `#{m:*<#{session_id}>*,${ids.map((id) => `<${id}>`).join('')}}`;
  return `#{==:#{S:#{?${isOne},${found},}},}`;
}

function none(ids: readonly string[], found: string): string {
  // The first id is the target itself, so only its linked sessions need a loop over all sessions.
  return ids.length === 1 ? `#{==:${found},}` : forSessions(ids, found);
}

export const nobodyAttached = (ids: readonly string[]): string =>
  none(ids, '#{?#{||:#{session_attached},#{session_group_attached}},x,}');

export const noInputAfter = (ids: readonly string[], time: number): string =>
  none(ids, `#{?#{e|>:#{session_activity},${time}},x,}`);

const isWindowAmong = (ids: readonly string[]): string =>
  `#{m:*<#{window_id}>*,${ids.map((id) => `<${id}>`).join('')}}`;

export const noOutputAfter = (
  ids: readonly string[],
  time: number,
  exceptWindows: readonly string[],
): string => none(ids, `#{W:#{?#{e|>:#{window_activity},${time}},#{?${isWindowAmong(exceptWindows)},,x},}}`);

/** True if no client but these is attached to the session or its group. */
export const onlyAttached = (clientNames: readonly string[]): string =>
  `#{==:${['attached_list', 'group_attached_list'].map((list) => `#{s!${[...clientNames, ','].join('|')}!!:session_${list}}`).join('')},}`;

export const NEVER_ATTACHED = '#{?session_last_attached,0,#{?session_grouped,0,1}}';

/** True once a window that was made in the background has been some session's current window. */
const WAS_VISITED = '#{||:#{window_active_sessions},#{window_stack_index}}';

export const noneVisited = (windowIds: readonly string[]): string =>
  `#{==:#{W:#{?${isWindowAmong(windowIds)},#{?${WAS_VISITED},x,},}},}`;

/** True if the session, or the given windows of it, has no pane but these. */
export function onlyPanes(paneIds: readonly string[], windowIds?: readonly string[]): string {
  const others = `#{P:#{?#{m:*<#{pane_id}>*,${paneIds.map((id) => `<${id}>`).join('')}},,x}}`;
  return `#{==:#{W:${windowIds ? `#{?${isWindowAmong(windowIds)},${others},}` : others}},}`;
}

const OTHER_SERVER = 'teamux-other-server';

/**
 * Makes every call fail unless it reaches this server instance. After a restart, the same pane and
 * session ids mean other panes and sessions.
 */
export function onlyOn(tmux: Tmux, { pid, startTime }: Pick<ServerInstance, 'pid' | 'startTime'>): Tmux {
  // tmux has no command that fails on a condition, but it expands an option's name as a format. On
  // the right server this unsets an option that was never set. On another the name is invalid, and
  // that error stops the commands after it.
  const check = [
    'set-option',
    '-su',
    `#{?#{==:#{pid}/#{start_time},${pid}/${startTime}},@teamux-none,${OTHER_SERVER}}`,
  ];
  const explain = (error: unknown): never => {
    throw isProblem(error, 'command') && error.message.includes(OTHER_SERVER)
      ? new TmuxError(
          'no-server',
          `The tmux server at ${tmux.address.socket} has ended, and another has taken its place.`,
        )
      : error;
  };
  return {
    address: tmux.address,
    run: (commands) => tmux.run(commands.length > 0 ? [check, ...commands] : []).catch(explain),
  };
}

/**
 * The check and its commands, for a caller that runs them itself. If the check fails, `otherwise`
 * runs instead.
 */
export function conditionalCommands(
  { instance, sessionId, expect = {}, conditions = [], commands }: Conditional,
  otherwise: readonly Command[] = [],
): Command[] {
  // Text can't be escaped for a comparison, so it travels in a hidden variable.
  const expected = Object.entries(expect).map(([format, text], slot) => ({
    format,
    text,
    name: `TEAMUX_EXPECT_${slot}`,
  }));
  const test = inTurn([
    `#{==:#{pid}/#{start_time}/#{session_id},${instance.pid}/${instance.startTime}/${sessionId}}`,
    ...expected.map(({ format, name }) => `#{==:${format},#{${name}}}`),
    ...conditions,
  ]);
  const branches = [commands, otherwise].filter((list) => list.length > 0).map(toScript);
  return [
    ...expected.map(({ name, text }) => ['set-environment', '-gh', name, text]),
    ['if-shell', '-F', '-t', sessionTarget(sessionId), test, ...branches],
    ...expected.map(({ name }) => ['set-environment', '-ghu', name]),
  ];
}

/** Checks and acts in one step inside the server. Says, for each entry, whether it ran. */
export async function runConditional(tmux: Tmux, entries: readonly Conditional[]): Promise<boolean[]> {
  const reporting = entries.flatMap((entry, index) =>
    conditionalCommands({
      ...entry,
      commands: [...entry.commands, ['display-message', '-p', `${DONE}${index}`]],
    }),
  );
  let output = '';
  try {
    output = await tmux.run(reporting);
  } catch (error) {
    if (!isProblem(error, 'no-server')) throw error;
  }
  const done = new Set(output.split('\n'));
  return entries.map((_, index) => done.has(`${DONE}${index}`));
}

/** Like `runConditional`, for commands about a whole server. */
export async function runIf(
  tmux: Tmux,
  instance: ServerInstance,
  conditions: readonly string[],
  commands: readonly Command[],
): Promise<boolean> {
  const test = inTurn([`#{==:#{pid}/#{start_time},${instance.pid}/${instance.startTime}}`, ...conditions]);
  return (
    await tmux.run([['if-shell', '-F', test, toScript([['display-message', '-p', DONE], ...commands])]])
  ).includes(DONE);
}
