import * as v from 'valibot';
import { everydayKeys, hasPrefixKey, type ServerKeys } from '../tmux/cheat-sheet-keys.js';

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

/** The examples that every newcomer needs, with this team's own keys. */
export function essentialsOf(keys: ServerKeys): Essentials {
  const { prefix } = keys;
  const { detach, renameWindow, renamePrompts, broadcastOn, broadcastOff } = everydayKeys(keys);
  const examples: Example[] = [
    {
      title: 'The prefix',
      lines: [
        hasPrefixKey(prefix)
          ? [prefix, 'prefix: press it, and let go']
          : ['(none)', 'keys need no prefix here'],
        detach.startsWith(`${prefix} `)
          ? [detach.slice(prefix.length + 1), "then a command's key"]
          : ['...', "then a command's key"],
        [detach, 'detach, leaving everything running'],
      ],
    },
    {
      title: 'Renaming',
      lines: [
        [renameWindow, 'rename window'],
        renamePrompts ? ['C-u api', 'replace the old name'] : ['api', 'a space, and its new name'],
        ['Enter', 'done'],
      ],
    },
    {
      title: 'Broadcast',
      lines: [
        [broadcastOn, 'broadcast to panes'],
        ['uptime', "runs in all this window's panes"],
        [broadcastOff, 'stop broadcasting'],
      ],
    },
  ];
  const hints = [
    { keys: prefix, action: 'prefix' },
    { keys: detach, action: 'detach' },
    { keys: renameWindow, action: 'rename window' },
    { keys: broadcastOn, action: 'broadcast to panes' },
  ];
  return { hints, examples, shown: [...hints.map((hint) => hint.keys), broadcastOff] };
}
