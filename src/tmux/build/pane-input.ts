// Commands that type text and press keys in a pane.
import type { Command } from '../quote.js';
import { isAtLeast } from '../records.js';

/**
 * Types by pasting. Unlike send-keys, a paste reaches the pane's program even in copy mode, and
 * isn't copied to synchronized panes.
 */
export function pasteCommands(bytes: string, pane: string, version: string): Command[] {
  if (bytes === '') return [];
  const buffer = `teamux-${process.pid}-${pane}`;
  // From 3.7, tmux spells out control characters unless it is given -S.
  const flags = isAtLeast(version, 3, 7) ? '-drS' : '-dr';
  return [
    ['set-buffer', '-b', buffer, '--', bytes],
    ['paste-buffer', flags, '-b', buffer, '-t', pane],
  ];
}

const PLAIN_KEYS: Record<string, string> = { Enter: '\r', Tab: '\t', Escape: '\x1b', Space: ' ' };

/** The bytes that a key sends, for the keys that send the same whatever mode the terminal is in. */
function bytesOf(key: string): string | undefined {
  const controlLetter = /^C-([a-z])$/i.exec(key)?.[1];
  if (controlLetter) return String.fromCharCode(controlLetter.charCodeAt(0) & 0x1f);
  return key.length === 1 ? key : PLAIN_KEYS[key];
}

/** Presses a key that is named as tmux names it, such as `C-c` or `Up`. */
export function keyCommands(key: string, pane: string, version: string): Command[] {
  const bytes = bytesOf(key);
  if (bytes !== undefined) return pasteCommands(bytes, pane, version);
  // From 3.4, send-keys fails when the client that tmux would assume is read-only, so name one that
  // doesn't exist.
  const client = isAtLeast(version, 3, 4) ? ['-c', 'teamux'] : [];
  // What other keys send depends on the program's terminal modes, which only send-keys knows.
  // Copy mode would take the key for itself, so the pane leaves copy mode first.
  return [
    ['copy-mode', '-q', '-t', pane],
    ['send-keys', ...client, '-t', pane, '--', key],
  ];
}

/** What a dry run shows for a key, since send-keys is easier to read than the paste. */
export const describeKey = (key: string, pane: string): Command[] => [['send-keys', '-t', pane, '--', key]];

/** What a dry run shows for typed text. */
export const describeTyping = (text: string, pressesEnter: boolean, pane: string): Command[] => [
  ...(text === '' ? [] : [['send-keys', '-t', pane, '-l', '--', text]]),
  ...(pressesEnter ? [['send-keys', '-t', pane, 'Enter']] : []),
];
