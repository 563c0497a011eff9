import type { Enclosure } from './address.js';

/** Sessions by name or id. Reading only these, and those in use, keeps a command's cost apart from the server's size. */
export interface Focus {
  names?: readonly string[];
  ids?: readonly string[];
}

// Text can't be escaped for a format, so the pattern is only as exact as is safe. Finding too much is harmless.
const patternOf = (name: string): string => name.replace(/[^\w-]+/g, '*');

const anyOf = (conditions: readonly string[]): string =>
  conditions.reduceRight((rest, condition) => `#{?${condition},1,${rest}}`, '0');

/** tmux's flags for listing the sessions in focus and their panes. The sessions include every family and all in use. */
export function focusFlags(
  focus: Focus | undefined,
  inside: Enclosure | undefined,
): Record<'sessions' | 'panes', string[]> {
  if (!focus) return { sessions: [], panes: [] };
  const wanted = [
    ...(focus.names ?? []).map((name) => `#{m:${patternOf(name)},#{session_name}}`),
    ...[...(focus.ids ?? []), ...(inside ? [inside.sessionId] : [])].map((id) => `#{==:#{session_id},${id}}`),
  ];
  return {
    sessions: ['-f', anyOf([...wanted, 'session_attached', 'session_grouped', '#{W:#{?window_linked,1,}}'])],
    panes: ['-f', anyOf([...wanted, ...(inside?.paneId ? [`#{==:#{pane_id},${inside.paneId}}`] : [])])],
  };
}
