import { toScript, type Command } from './quote.js';

type Environment = Record<string, string | undefined>;

// Repeats the two variables, so that they can be told from ones that a person set. No name holds a colon.
const MARK = 'TEAMUX_NAME_AND_ROOT';
export const WORKSPACE_VARIABLE = 'TEAMUX_WORKSPACE';

/** What the panes of a new session are told about it. */
export const paneVariables = (name: string, root: string, file = ''): Record<string, string> => ({
  SESSION_NAME: name,
  SESSION_ROOT: root,
  [MARK]: `${name}:${root}`,
  ...(file === '' ? {} : { [WORKSPACE_VARIABLE]: file }),
});

/** They describe one session, so they must not be handed on to a file, a server or another session. */
export function withoutPaneVariables<Given extends Environment>(environment: Given): Given {
  const [, name, root] = /^([^:]*):(.*)$/s.exec(environment[MARK] ?? '') ?? [];
  const given: Environment = { SESSION_NAME: name, SESSION_ROOT: root };
  return Object.fromEntries(
    Object.entries(environment).filter(
      ([key, value]) => key !== MARK && key !== WORKSPACE_VARIABLE && given[key] !== value,
    ),
  ) as Given;
}

export function underName(environment: Record<string, string>, name: string): Record<string, string> {
  const { SESSION_NAME = '', SESSION_ROOT = '' } = environment;
  return environment[MARK] === `${SESSION_NAME}:${SESSION_ROOT}`
    ? { ...environment, ...paneVariables(name, SESSION_ROOT) }
    : environment;
}

/** The same for a running session that has just been renamed. Its later panes get the new name. */
export function followRename(target: string): Command {
  const set = (variable: string, format: string): Command => [
    'set-environment',
    '-F',
    '-t',
    target,
    variable,
    format,
  ];
  const commands = [set('SESSION_NAME', '#{session_name}'), set(MARK, '#{session_name}:#{SESSION_ROOT}')];
  return [
    'if-shell',
    '-F',
    '-t',
    target,
    `#{==:#{${MARK}},#{SESSION_NAME}:#{SESSION_ROOT}}`,
    toScript(commands),
  ];
}

export const forgetPaneVariables = (target: string): Command[] =>
  [MARK, WORKSPACE_VARIABLE].map((name) => ['set-environment', '-u', '-t', target, name]);
