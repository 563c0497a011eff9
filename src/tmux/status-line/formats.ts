// The formats that the status line's text is built from. All of a session's clients share one line,
// so whatever is meant for only some of them is a condition on the client.
import { printable } from '../../base/text.js';
import { keysFor, PREFIX, type Binding } from '../key-bindings.js';

/**
 * Makes text safe for the status line. A `#` would have to be escaped in one way for the format and
 * in another for the styles after it, so special characters become spaces.
 */
export const statusText = (text: string): string =>
  printable(text)
    .replace(/[#%{}$\\]/g, ' ')
    .replaceAll(',', '#,');

/** A key's name has to be shown exactly, so it is escaped. */
const keyText = (keys: string): string => keys.replace(/[#,}]/g, '#$&').replaceAll('%', '%%');

/** The text for pressing the prefix and then a key, unless the session lacks either. */
export const prefixedKeyText = (prefix: string, key: string | undefined): string | undefined =>
  key === undefined || prefix === 'None' ? undefined : keyText(`${prefix} ${key}`);

const COMMAND_PATTERNS = { detach: /^detach(-client)?$/, 'last session': /^switch-client -l$/ };

/** The keys that are bound to an action, as a format that follows a change of prefix. */
export function boundKeysText(
  bindings: readonly Binding[],
  prefix: string,
  action: keyof typeof COMMAND_PATTERNS,
): string | undefined {
  const keys = keysFor(bindings, prefix, COMMAND_PATTERNS[action]);
  if (!keys?.startsWith(`${prefix} `)) return keys && keyText(keys);
  return `#{${PREFIX}}${keyText(keys.slice(prefix.length))}`;
}

export const boldBlock = (background: string, foreground: string, text: string): string =>
  `#[bg=${background} fg=${foreground} bold] ${text} #[default]`;

export const ifReadOnly = (format: string): string => `#{?client_readonly,${format},}`;
export const ifHasLastSession = (format: string): string => `#{?client_last_session,${format},}`;
export const ifWide = (columns: number, format: string): string =>
  `#{?#{e|<:#{client_width},${columns}},,${format}}`;

export const forClient = (pid: number, format: string): string => `#{?#{==:#{client_pid},${pid}},${format},}`;

/** Whether a format has a part that `forClient` made for this client. */
export const hasPartForClient = (format: string, pid: number): boolean => format.includes(`,${pid}}`);

export const forClients = (clients: readonly { pid: number }[], format: string): string =>
  `#{?#{m:* #{client_pid} *, ${clients.map(({ pid }) => pid).join(' ')} },${format},}`;

/** Whether a format has a part that `forClients` made for this client, among others. */
export const hasPartForClients = (format: string, pid: number): boolean => format.includes(` ${pid} `);

const NOTICE_START = '#{?#{&&:#{==:#{client_pid},';

/**
 * Shows text to one client until a time in epoch seconds, which `%s` is compared with. tmux redraws
 * the line when the `#(…)` job ends, so the notice goes away in time whatever status-interval is.
 */
export const timedNotice = (pid: number, until: number, format: string): string =>
  `${NOTICE_START}${pid}},#{e|<:%s,${until}}},#[reverse] ${format} #[default]#(echo; sleep 1) ,}`;

/** Takes a run of `timedNotice` formats apart again. */
export const parseTimedNotices = (formats: string): { pid: number; until: number; format: string }[] =>
  formats.split(NOTICE_START).flatMap((rest) => {
    const [, pid, until] = /^(\d+)\},#\{e\|<:%s,(\d+)/.exec(rest) ?? [];
    return pid === undefined ? [] : { pid: Number(pid), until: Number(until), format: NOTICE_START + rest };
  });
