import { toScript, type Command } from './quote.js';

/**
 * teamux's working memory in a server: hidden variables, which no pane inherits.
 * Unlike options, they can be set without redrawing every client, and tmux's parser can substitute them.
 */
export type Variables = ReadonlyMap<string, string>;

const PREFIX = 'TEAMUX_';

export const variableName = (name: string): string => PREFIX + name;

/** The variable as a format. */
export const valueOf = (name: string): string => `#{${PREFIX}${name}}`;

export const setVariable = (name: string, value: string | undefined): Command =>
  value === undefined
    ? ['set-environment', '-ghu', PREFIX + name]
    : ['set-environment', '-gh', PREFIX + name, value];

export const computeVariable = (name: string, format: string, target?: string): Command => [
  'set-environment',
  '-ghF',
  ...(target === undefined ? [] : ['-t', target]),
  PREFIX + name,
  format,
];

/** Runs the commands that a variable holds, if it is set. They are parsed only now, with the values of now. */
export const runVariable = (name: string): Command => [
  'if-shell',
  '-F',
  valueOf(name),
  `if-shell -F 1 "$${PREFIX}${name}"`,
];

/** Rises with everything that a reconciler's plan depends on. A plan made at another count is dropped. */
export const CHANGES = 'CHANGES';
/** Set while a reconciler is starting, so that a burst of events starts one. */
export const CALLED = 'CALLED';
/** The shell words that start teamux for this server, and those for a tmux client of it. */
export const TEAMUX_COMMAND = 'COMMAND';
export const TMUX_COMMAND = 'CLIENT_COMMAND';

/** Rises with everything that an answer of the access function depends on. A client attaches only at the count that it was judged at. */
export const EPOCH = 'EPOCH';

/** Counts only while teamux's hooks are installed, so that it leaves no trace elsewhere. */
export const bump = (counter: string): Command => [
  'if-shell',
  '-F',
  valueOf(counter),
  toScript([computeVariable(counter, `#{e|+:${valueOf(counter)},1}`)]),
];

export const unchanged = (variables: Variables, counter: string): string =>
  `#{==:${valueOf(counter)},${variables.get(counter) ?? ''}}`;

export function parseVariables(output: string): Variables {
  const lines = output.matchAll(new RegExp(`^${PREFIX}([^=\\s]+)=(.*)$`, 'gm'));
  return new Map([...lines].map(([, name = '', value = '']) => [name, value]));
}
