import { toScript, type Command } from '../quote.js';
import { runVariable, valueOf, variableName } from '../variables.js';

// The little that the sentry's routines are written in. A routine is one line of tmux commands in a variable.
// tmux substitutes `${…}` when it parses the line, before any of it runs, and `#{…}` as each command runs.

/** A variable's value as it was when the routine was called: the only way to compute a target or a name. */
export const given = (name: string): string => `\${${variableName(name)}}`;

export const CLIENT = given('CLIENT');
export const SESSION = given('SESSION');

/** The name of a variable that each client has one of. */
export const ofClient = (name: string, client = CLIENT): string => `${name}_${client}`;

export const sequence = (...lines: string[]): string => lines.join(' ; ');
export const line = (command: Command): string => toScript([command]);
export const call = (name: string): string => line(runVariable(name));

export const assign = (name: string, format: string): string =>
  `set-environment -ghF -t "${SESSION}:" "${variableName(name)}" "${format}"`;

export const append = (name: string, format: string): string => assign(name, valueOf(name) + format);
export const clear = (name: string): string => `set-environment -ghu "${variableName(name)}"`;

/** Calls one routine or the other. If the session doesn't exist, tmux expands the condition against some other session. */
export const branch = (condition: string, then: string, otherwise?: string, sessionId = SESSION): string =>
  [
    `if-shell -F -t "${sessionId}:" "${condition}"`,
    ...[then, otherwise].flatMap((name) => (name ? `'if-shell -F 1 "${given(name)}"'` : [])),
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
