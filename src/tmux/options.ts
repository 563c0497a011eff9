// Reads the options, hooks and variables that are set on a session, its windows and its panes.
import { printFormat } from './commands.js';
import type { Tmux } from './engine.js';
import { isProblem } from './failures.js';
import { sessionTarget, type Command } from './quote.js';
import { asStored, rowType } from './records.js';

export interface TmuxOption {
  /** For an item of an array option, this ends in its index, as in `status-format[0]`. */
  name: string;
  value: string;
}

export interface SessionEnvironment {
  variables: [name: string, value: string][];
  /**
   * The patterns in `update-environment`, which name the variables that tmux copies from a client.
   */
  copiedPatterns: string[];
}

export interface OptionOwner {
  kind: 'session' | 'window' | 'pane';
  id: string;
}

const ESCAPES: Record<string, string> = {
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  s: ' ',
  t: '\t',
  v: '\v',
};

/**
 * Several escapes such as `\303\251` may be the bytes of one character, so they are decoded
 * together.
 */
function fromOctalEscapes(escapes: string): string {
  const bytes = escapes.split('\\').slice(1);
  return Buffer.from(bytes.map((digits) => parseInt(digits, 8))).toString();
}

/**
 * tmux prints a text value quoted and escaped, but a hook's commands as they are. Only a hook's
 * value has a space outside quotes.
 */
function valueOf(printed: string): string {
  const isQuoted = /^(".*"|'.*')$/.test(printed);
  if (!isQuoted && printed.includes(' ')) return printed;
  return (isQuoted ? printed.slice(1, -1) : printed).replace(
    /(?:\\[0-3][0-7]{2})+|\\(.)/g,
    (escapes, letter?: string) =>
      letter === undefined ? fromOctalEscapes(escapes) : (ESCAPES[letter] ?? letter),
  );
}

/** Parses what `show-options` printed. */
function parseOptions(output: string): TmuxOption[] {
  return [...output.matchAll(/^([^ \n]+) ?([^\n]*)$/gm)].map(([, name = '', printed = '']) => ({
    name,
    value: valueOf(printed),
  }));
}

const environmentCommands = (sessionId: string): Command[] => [
  ['show-options', '-Av', '-t', sessionTarget(sessionId), 'update-environment'],
  ['show-environment', '-s', '-t', sessionTarget(sessionId)],
];

/**
 * Parses the outputs of `environmentCommands`. Variables that are marked as removed are left out.
 */
function parseEnvironment([patterns = '', exports = '']: readonly string[]): SessionEnvironment {
  const assignments = [...exports.matchAll(/^(\w+)="((?:[^"\\]|\\[^])*)"; export/gm)];
  return {
    variables: assignments.map(([, name = '', value = '']) => [name, value.replace(/\\([^])/g, '$1')]),
    copiedPatterns: patterns.split('\n'),
  };
}

const DIVIDER = rowType('settings', []).format;

/** Runs the commands in one call, and returns the output of each. */
async function outputsOf(tmux: Tmux, version: string, commands: readonly Command[]): Promise<string[]> {
  const divided = commands.flatMap((command) => [printFormat(DIVIDER), command]).slice(1);
  return asStored(await tmux.run(divided), version).split(`${DIVIDER}\n`);
}

export async function readSessionEnvironment(
  tmux: Tmux,
  version: string,
  sessionId: string,
): Promise<SessionEnvironment> {
  return parseEnvironment(await outputsOf(tmux, version, environmentCommands(sessionId)));
}

const SHOW_FLAGS = { session: '-qH', window: '-qwH', pane: '-qpH' };

/**
 * The options and hooks that are set on each owner itself, and the session's environment. Returns
 * nothing if an owner or the server has ended.
 */
export async function readOptionsAndEnvironment(
  tmux: Tmux,
  version: string,
  sessionId: string,
  owners: readonly OptionOwner[],
): Promise<{ options: TmuxOption[][]; environment: SessionEnvironment } | undefined> {
  const show = ({ kind, id }: OptionOwner): Command => [
    'show-options',
    SHOW_FLAGS[kind],
    '-t',
    kind === 'session' ? sessionTarget(id) : id,
  ];
  try {
    const outputs = await outputsOf(tmux, version, [...owners.map(show), ...environmentCommands(sessionId)]);
    return {
      options: outputs.slice(0, owners.length).map(parseOptions),
      environment: parseEnvironment(outputs.slice(owners.length)),
    };
  } catch (error) {
    const hasEnded = isProblem(error, 'command') && /no such|can't find|no current/.test(error.message);
    if (hasEnded || isProblem(error, 'no-server')) return undefined;
    throw error;
  }
}

// A hook is an item of an array, such as `pane-died[0]`. The lookahead leaves out the arrays that
// hold no commands to run, such as `pane-colours` and `command-alias`.
const HOOK = /^(after|alert|client|command|session|window|pane)-(?!colours|format|alias)[a-z-]+\[\d+\]$/;

/** Whether setting this option would make tmux run a program or a command. */
export const runsCommand = ({ name, value }: TmuxOption): boolean =>
  HOOK.test(name) || /^(default-(command|shell)|lock-command)$/.test(name) || value.includes('#(');
