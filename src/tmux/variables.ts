import { toScript, type Command } from './quote.js';

/**
 * teamux's working memory in a server: hidden environment variables, which no pane inherits. Unlike
 * options, they can be set without redrawing every client, and tmux's parser can substitute them.
 * Names here leave out the `TEAMUX_` in front.
 */
export type Variables = ReadonlyMap<string, string>;

const PREFIX = 'TEAMUX_';

export const variableName = (name: string): string => PREFIX + name;

/** The variable as a format. */
export const variableFormat = (name: string): string => `#{${PREFIX}${name}}`;

export const setVariable = (name: string, value: string | undefined): Command =>
  value === undefined
    ? ['set-environment', '-ghu', PREFIX + name]
    : ['set-environment', '-gh', PREFIX + name, value];

/** Sets a variable to what a format expands to. */
export const computeVariable = (name: string, format: string, target?: string): Command => [
  'set-environment',
  '-ghF',
  ...(target === undefined ? [] : ['-t', target]),
  PREFIX + name,
  format,
];

/**
 * Runs the stored script that a variable holds, if it is set. tmux parses the script only at that
 * moment, so a `${…}` in it gets the value that it has then.
 */
export const runVariable = (name: string): Command => [
  'if-shell',
  '-F',
  variableFormat(name),
  `if-shell -F 1 "$${PREFIX}${name}"`,
];

/**
 * A counter that rises with every event that a reconciler's plan depends on. A plan is dropped if
 * the counter has moved since its inputs were read.
 */
export const CHANGES = 'CHANGES';
/** Set while a reconciler is starting, so that a burst of events starts one. */
export const RECONCILER_STARTING = 'CALLED';
/** The shell command that starts teamux for this server, and the one that starts a tmux client. */
export const TEAMUX_COMMAND = 'COMMAND';
export const TMUX_COMMAND = 'CLIENT_COMMAND';

/**
 * A counter that rises with every change that can alter who may enter a session. A client attaches
 * only if the counter hasn't moved since its access was decided.
 */
export const ACCESS_CHANGES = 'EPOCH';

/** Adds one to a counter that exists. On a server without teamux's hooks, it leaves no trace. */
export const raiseCounter = (counter: string): Command => [
  'if-shell',
  '-F',
  variableFormat(counter),
  toScript([computeVariable(counter, `#{e|+:${variableFormat(counter)},1}`)]),
];

/** A condition: the counter still has the value that was read. */
export const counterUnchanged = (variables: Variables, counter: string): string =>
  `#{==:${variableFormat(counter)},${variables.get(counter) ?? ''}}`;

export function parseVariables(output: string): Variables {
  const lines = output.matchAll(new RegExp(`^${PREFIX}([^=\\s]+)=(.*)$`, 'gm'));
  return new Map([...lines].map(([, name = '', value = '']) => [name, value]));
}

/** Has the server start the reconciler, as its hooks do. Without the hooks, it does nothing. */
export const START_RECONCILER: Command = runVariable('DO_RECONCILE');
