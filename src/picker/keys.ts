import { emitKeypressEvents, type Interface, type Key } from 'node:readline';
import { badInput } from '../base/errors.js';
import { printable } from '../base/text.js';
import type { Config } from '../config/config.js';
import type { PICKER_ACTIONS } from '../config/schema.js';

export type Action = (typeof PICKER_ACTIONS)[number];
export type Keymap = Record<Action, string>;

/** A named key such as `ctrl-k` or `enter`, or typed text. */
export type Keypress = { name: string } | { text: string };

export const DEFAULT_KEYS: Keymap = {
  write: 'ctrl-t',
  knock: 'ctrl-k',
  rename: 'ctrl-r',
  keep: 'ctrl-e',
  kill: 'ctrl-x',
  restore: 'ctrl-o',
  narrow: 'tab',
  sessions: 'alt-1',
  workspaces: 'alt-2',
  projects: 'alt-3',
  archives: 'alt-4',
};

export function keymapOf({ pickerKeys }: Config): Keymap {
  const entries = Object.entries(DEFAULT_KEYS).map(
    ([action, key]) => [action, pickerKeys[action] ?? key] as const,
  );
  for (const [action, key] of entries) {
    const other = entries.find(([name, bound]) => bound === key && name !== action);
    if (other)
      throw badInput(
        `picker.keys in your config gives ${key} to both ${action} and ${other[0]}. Give one of them another key.`,
      );
  }
  return Object.fromEntries(entries) as Keymap;
}

function keypressOf(text: string | undefined, { name = '', ctrl, meta }: Key): Keypress {
  if (name === 'escape') return { name };
  if (ctrl || meta) return { name: `${ctrl ? 'ctrl' : 'alt'}-${name}` };
  return text !== undefined && printable(text) === text
    ? { text }
    : { name: name === 'return' ? 'enter' : name };
}

/** Reads keys in raw mode until the returned function is called. */
export function readKeys(onKey: (key: Keypress) => void): () => void {
  const { stdin } = process;
  const listener = (text: string | undefined, key: Key): void => onKey(keypressOf(text, key));
  const hungUp = (): void => onKey({ name: 'ctrl-c' });
  // The default half second would make Esc feel stuck.
  emitKeypressEvents(stdin, { escapeCodeTimeout: 40 } as unknown as Interface);
  stdin.setRawMode(true).on('keypress', listener).on('end', hungUp).resume();
  return () => {
    stdin.off('keypress', listener).off('end', hungUp).pause();
    if (!stdin.destroyed) stdin.setRawMode(false);
  };
}
