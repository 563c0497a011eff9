import { badInput } from '../base/errors.js';
import type { Config } from '../config/config.js';
import type { PICKER_ACTIONS } from '../config/schema.js';

export type PickerAction = (typeof PICKER_ACTIONS)[number];
export type Keymap = Record<PickerAction, string>;

export const DEFAULT_KEYS: Keymap = {
  write: 'ctrl-t',
  knock: 'ctrl-k',
  rename: 'ctrl-r',
  keep: 'ctrl-e',
  kill: 'ctrl-x',
  restore: 'ctrl-o',
  // Steps through the scopes, which the four keys below choose directly.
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
