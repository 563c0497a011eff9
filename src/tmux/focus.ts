import type { EnclosingTmux } from './address.js';

/**
 * The sessions that a command is about. Reading only these keeps it as fast on a big server as on a
 * small one.
 */
export interface Focus {
  names?: readonly string[];
  ids?: readonly string[];
}

// Text can't be escaped inside a format, so unusual characters become `*`. Matching too many
// sessions is harmless.
const patternOf = (name: string): string => name.replace(/[^\w-]+/g, '*');

const anyOf = (conditions: readonly string[]): string =>
  conditions.reduceRight((rest, condition) => `#{?${condition},1,${rest}}`, '0');

/**
 * tmux's filters for the sessions in focus and their panes. Sessions that are attached, grouped or
 * have a linked window are listed too, since access can depend on them.
 */
export function focusFlags(
  focus: Focus | undefined,
  inside: EnclosingTmux | undefined,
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
