// The environment variables that tell a pane which session and workspace it belongs to.
import { ifFormat } from './commands.js';
import type { Command } from './quote.js';

type Environment = Record<string, string | undefined>;

// This variable holds `NAME:ROOT`. If SESSION_NAME and SESSION_ROOT match it, teamux set them, and
// otherwise a person did. The first colon separates the two, since no session name holds one.
const MARK = 'TEAMUX_NAME_AND_ROOT';
export const WORKSPACE_VARIABLE = 'TEAMUX_WORKSPACE';

/** What the panes of a new session are told about it. */
export const paneVariables = (name: string, root: string, file = ''): Record<string, string> => ({
  SESSION_NAME: name,
  SESSION_ROOT: root,
  [MARK]: `${name}:${root}`,
  ...(file === '' ? {} : { [WORKSPACE_VARIABLE]: file }),
});

/**
 * Removes the variables that teamux set. They describe one session, so they must not be handed on
 * to a file, a server or another session.
 */
export function withoutPaneVariables<Given extends Environment>(environment: Given): Given {
  const [, name, root] = /^([^:]*):(.*)$/s.exec(environment[MARK] ?? '') ?? [];
  const ours: Environment = { SESSION_NAME: name, SESSION_ROOT: root };
  return Object.fromEntries(
    Object.entries(environment).filter(
      ([key, value]) => key !== MARK && key !== WORKSPACE_VARIABLE && ours[key] !== value,
    ),
  ) as Given;
}

/** Changes the session's name in a saved environment, unless a person had set the variables. */
export function withSessionName(environment: Record<string, string>, name: string): Record<string, string> {
  const { SESSION_NAME = '', SESSION_ROOT = '' } = environment;
  return environment[MARK] === `${SESSION_NAME}:${SESSION_ROOT}`
    ? { ...environment, ...paneVariables(name, SESSION_ROOT) }
    : environment;
}

/**
 * Updates the variables of a session that has just been renamed, unless a person had set them. Only
 * panes made later get the new name.
 */
export function updateVariablesAfterRename(target: string): Command {
  const set = (variable: string, format: string): Command => [
    'set-environment',
    '-F',
    '-t',
    target,
    variable,
    format,
  ];
  const commands = [set('SESSION_NAME', '#{session_name}'), set(MARK, '#{session_name}:#{SESSION_ROOT}')];
  return ifFormat(`#{==:#{${MARK}},#{SESSION_NAME}:#{SESSION_ROOT}}`, commands, target);
}

export const forgetPaneVariables = (target: string): Command[] =>
  [MARK, WORKSPACE_VARIABLE].map((name) => ['set-environment', '-u', '-t', target, name]);
