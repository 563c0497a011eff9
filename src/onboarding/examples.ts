import * as v from 'valibot';
import { keysFor, type Binding } from '../tmux/key-bindings.js';

/** Three lines of what to press, each with what it does. */
export const Example = v.object({ title: v.string(), lines: v.array(v.tuple([v.string(), v.string()])) });
export type Example = v.InferOutput<typeof Example>;

export interface Essentials {
  /** The prefix, then the keys that detach, rename and broadcast. */
  hints: { keys: string; action: string }[];
  examples: Example[];
  /** Every key that the examples show. */
  shown: string[];
}

/** What every newcomer needs, by this team's keys or else at tmux's prompt. */
export function essentialsOf(prefix: string, bindings: readonly Binding[]): Essentials {
  const keys = (command: RegExp): string | undefined => keysFor(bindings, prefix, command);
  const prompt = keys(/^command-prompt$/);
  const typed = (command: string): string => (prompt === undefined ? `tmux ${command}` : prompt + command);
  const detach = keys(/^detach-client$/) ?? typed('detach');
  const rename = keys(/command-prompt.*rename-window/);
  const turning = (state: string): string =>
    keys(new RegExp(`synchronize-panes( ${state}\\b|(?! (on|off)\\b))`)) ??
    typed(`setw synchronize-panes ${state}`);
  const [on, off] = [turning('on'), turning('off')];
  const examples: Example[] = [
    {
      title: 'The prefix',
      lines: [
        prefix === 'None' ? ['(none)', 'keys need no prefix here'] : [prefix, 'prefix: press it, and let go'],
        detach.startsWith(`${prefix} `)
          ? [detach.slice(prefix.length + 1), "then a command's key"]
          : ['...', "then a command's key"],
        [detach, 'detach, leaving everything running'],
      ],
    },
    {
      title: 'Renaming',
      lines: [
        [rename ?? typed('rename-window'), 'rename window'],
        rename === undefined ? ['api', 'a space, and its new name'] : ['C-u api', 'replace the old name'],
        ['Enter', 'done'],
      ],
    },
    {
      title: 'Broadcast',
      lines: [
        [on, 'broadcast to panes'],
        ['uptime', "runs in all this window's panes"],
        [off, 'stop broadcasting'],
      ],
    },
  ];
  const hints = [
    { keys: prefix, action: 'prefix' },
    { keys: detach, action: 'detach' },
    { keys: rename ?? typed('rename-window'), action: 'rename window' },
    { keys: on, action: 'broadcast to panes' },
  ];
  return { hints, examples, shown: [...hints.map((hint) => hint.keys), off] };
}
