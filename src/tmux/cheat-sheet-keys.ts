// Reads a server's key bindings for the onboarding page.
import { asWritten } from './config-dry-run.js';
import type { Tmux } from './engine.js';
import { keysFor, readBindings, readKeyNotes, type Binding } from './key-bindings.js';

export interface ServerKeys {
  /** The prefix that works, or `None`. */
  prefix: string;
  /** `note` is the text from `bind -N`. */
  bindings: (Binding & { note: string | undefined })[];
}

/** Leaves out menus, and the bindings that teamux itself adds and removes. */
export async function readServerKeys(tmux: Tmux): Promise<ServerKeys> {
  const [prefixes, bindings, prefixNotes, rootNotes] = await Promise.all([
    tmux.run(['prefix', 'prefix2'].map((option) => ['show-options', '-gv', option])),
    readBindings(tmux),
    readKeyNotes(tmux, 'prefix'),
    readKeyNotes(tmux, 'root'),
  ]);
  return {
    prefix: prefixes.split('\n', 2).find((key) => key !== 'None') ?? 'None',
    bindings: bindings
      .filter(({ command }) => !/TEAMUX_|display-menu/.test(command))
      .map((binding) => ({
        ...binding,
        command: asWritten(binding.command),
        note: (binding.table === 'prefix' ? prefixNotes : rootNotes).get(binding.key),
      })),
  };
}

export const hasPrefixKey = (prefix: string): boolean => prefix !== 'None';

/** Whether a person can press this binding on a keyboard, and it does more than send the prefix. */
export const isKeyboardShortcut = ({ table, key, command }: Binding, prefix: string): boolean =>
  !command.startsWith('send-prefix') &&
  !/Mouse|Wheel|Click/.test(key) &&
  (table === 'root' || hasPrefixKey(prefix));

export interface EverydayKeys {
  detach: string;
  renameWindow: string;
  /** Whether `renameWindow` opens a prompt that already holds the old name. */
  renamePrompts: boolean;
  broadcastOn: string;
  broadcastOff: string;
}

/** What to press for each action. Where no key is bound to one, it is the command to type. */
export function everydayKeys({ prefix, bindings }: ServerKeys): EverydayKeys {
  const bound = (command: RegExp): string | undefined => keysFor(bindings, prefix, command);
  const prompt = bound(/^command-prompt$/);
  const typed = (command: string): string => (prompt === undefined ? `tmux ${command}` : prompt + command);
  // A binding that sets synchronize-panes without a value toggles it, and so serves for both.
  const broadcast = (state: 'on' | 'off'): string =>
    bound(new RegExp(`synchronize-panes( ${state}\\b|(?! (on|off)\\b))`)) ??
    typed(`setw synchronize-panes ${state}`);
  const rename = bound(/command-prompt.*rename-window/);
  return {
    detach: bound(/^detach-client$/) ?? typed('detach'),
    renameWindow: rename ?? typed('rename-window'),
    renamePrompts: rename !== undefined,
    broadcastOn: broadcast('on'),
    broadcastOff: broadcast('off'),
  };
}
