// The building blocks of teamux's stored scripts. A stored script is one line of tmux commands,
// kept in a variable. A script can read a variable in two ways:
//
//   ${NAME}  is substituted once, when tmux parses the line, before any of its commands runs.
//   #{NAME}  is expanded as each command runs, but only where that command takes a format.
//
// A target or a variable's name can't be a format. So a script that computes one stores it, and
// then calls a second script, which is parsed with the new value.
import { toScript, type Command } from '../quote.js';
import { runVariable, variableFormat, variableName } from '../variables.js';

/** A variable's value as it was when the script was called. */
export const valueAtCall = (name: string): string => `\${${variableName(name)}}`;

/** The name of the client that the switch guard is looking at, and the id of its session. */
export const CLIENT = valueAtCall('CLIENT');
export const SESSION = valueAtCall('SESSION');

/** The name of a variable that each client has one of. */
export const ofClient = (name: string, client = CLIENT): string => `${name}_${client}`;

export const sequence = (...lines: string[]): string => lines.join(' ; ');
export const line = (command: Command): string => toScript([command]);
export const call = (name: string): string => line(runVariable(name));

/** Sets a variable to a format, which is expanded against the client's session. */
export const assign = (name: string, format: string): string =>
  `set-environment -ghF -t "${SESSION}:" "${variableName(name)}" "${format}"`;

export const append = (name: string, format: string): string => assign(name, variableFormat(name) + format);
export const clear = (name: string): string => `set-environment -ghu "${variableName(name)}"`;

/**
 * Calls one script or the other. If the session doesn't exist, tmux doesn't fail: it expands the
 * condition against some other session. So where it may be gone, compare `session_id` first.
 */
export const branch = (condition: string, then: string, otherwise?: string, sessionId = SESSION): string =>
  [
    `if-shell -F -t "${sessionId}:" "${condition}"`,
    ...[then, otherwise].flatMap((name) => (name ? `'if-shell -F 1 "${valueAtCall(name)}"'` : [])),
  ].join(' ');

export const equal = (a: string, b: string): string => `#{==:${a},${b}}`;
export const not = (a: string): string => `#{?${a},0,1}`;
export const all = (...parts: string[]): string => parts.reduce((a, b) => `#{&&:${a},${b}}`);
export const any = (...parts: string[]): string => parts.reduce((a, b) => `#{||:${a},${b}}`);

/** Whether a list, with a space on both sides of each word, has this word. */
export const has = (list: string, word: string): string => `#{m:* ${word} *,${list}}`;

/** The value beside the first condition that holds. */
export const choose = (cases: readonly [condition: string, value: string][], otherwise: string): string =>
  cases.reduceRight((rest, [condition, value]) => `#{?${condition},${value},${rest}}`, otherwise);
