import type { Tmux } from './engine.js';
import { isProblem } from './failures.js';

export interface Binding {
  table: string;
  key: string;
  command: string;
}

/** A format that is read like a session's option: its prefix key, or else prefix2, or `None`. */
export const PREFIX = '?#{==:#{prefix},None},#{prefix2},#{prefix}';

/** The keys that work outside any mode: those after the prefix, and those without it. */
export async function readBindings(tmux: Tmux): Promise<Binding[]> {
  // A table that the team emptied doesn't exist, and tmux calls that an error.
  const list = (table: string): Promise<string> =>
    tmux.run([['list-keys', '-T', table]]).catch((error: unknown) => {
      if (isProblem(error, 'command') && error.message.includes("doesn't exist")) return '';
      throw error;
    });
  return parseBindings((await Promise.all([list('prefix'), list('root')])).join(''));
}

/** Reads `list-keys`, whose padding and quoting of keys vary by version. */
export function parseBindings(output: string): Binding[] {
  return [...output.matchAll(/^bind-key\s+(?:-r\s+)?-T (\S+)\s+(\S+)\s+(.*)$/gm)].map(
    ([, table = '', key = '', command = '']) => ({
      table,
      key: key.replace(/^(["'])(.+)\1$/, '$2').replace(/\\(.)/g, '$1'),
      command,
    }),
  );
}

/** What a person presses to run the binding, such as `C-b d`. */
export function keystrokes({ table, key }: Binding, prefix: string): string {
  return table === 'prefix' ? `${prefix} ${key}` : key;
}

/** The keys to press for a command, preferring a binding that needs the prefix. */
export function keysFor(bindings: readonly Binding[], prefix: string, command: RegExp): string | undefined {
  const matches = bindings.filter(
    (binding) =>
      (binding.table === 'root' || (binding.table === 'prefix' && prefix !== 'None')) &&
      command.test(binding.command) &&
      !binding.key.includes('Mouse'),
  );
  const binding = matches.find(({ table }) => table === 'prefix') ?? matches[0];
  return binding && keystrokes(binding, prefix);
}

/** What `bind -N` says of the keys of one table. */
export async function readKeyNotes(tmux: Tmux, table: string): Promise<Map<string, string>> {
  const output = await tmux.run([['list-keys', '-N', '-P', '', '-T', table]]).catch((error: unknown) => {
    if (isProblem(error, 'command')) return '';
    throw error;
  });
  return new Map([...output.matchAll(/^ *(\S+) +(.+)$/gm)].map(([, key = '', note = '']) => [key, note]));
}
