import { shellWord } from '../../base/shell.js';
import type { Command } from '../../tmux/quote.js';
import { isAtLeast } from '../../tmux/records.js';
import type { Pane, Step } from '../model.js';

/** A shell pane ends with its last command when `on_exit` says so. */
export function stepsOf({ steps, onExit, program }: Pane): Step[] {
  const last = steps.findLastIndex((step) => step.kind === 'type');
  if (program !== undefined || onExit === undefined || onExit === 'shell') return steps;
  // eval keeps a trailing comment or & from swallowing the exit.
  return steps.map((step, index) =>
    index === last && step.kind === 'type'
      ? {
          ...step,
          text: `${/[#\n]|[&;]\s*$|^\s*$/.test(step.text) ? `eval ${shellWord(step.text)}` : step.text}; exit`,
        }
      : step,
  );
}

export const textOf = (step: Step & { kind: 'type' }): string =>
  (step.hideFromHistory ? ' ' : '') + step.text;

/** Unlike send-keys, a paste reaches its one pane's program in copy mode too, and whatever is synchronized. */
export function pasteCommands(bytes: string, pane: string, version: string): Command[] {
  const buffer = `teamux-${process.pid}-${pane}`;
  // From 3.7, tmux spells out control characters unless it is told not to.
  const flags = isAtLeast(version, 3, 7) ? '-drS' : '-dr';
  return bytes === ''
    ? []
    : [
        ['set-buffer', '-b', buffer, '--', bytes],
        ['paste-buffer', flags, '-b', buffer, '-t', pane],
      ];
}

const PLAIN_KEYS: Record<string, string> = { Enter: '\r', Tab: '\t', Escape: '\x1b', Space: ' ' };

export function keyCommands(key: string, pane: string, version: string): Command[] {
  const letter = /^C-([a-z])$/i.exec(key)?.[1];
  const bytes = letter
    ? String.fromCharCode(letter.charCodeAt(0) & 0x1f)
    : key.length === 1
      ? key
      : PLAIN_KEYS[key];
  if (bytes !== undefined) return pasteCommands(bytes, pane, version);
  // From 3.4, send-keys fails when the client that tmux would assume is read-only, so name one that doesn't exist.
  const client = isAtLeast(version, 3, 4) ? ['-c', 'teamux'] : [];
  // What other keys send depends on the program's modes, which only send-keys knows. Copy mode would take them for its own.
  return [
    ['copy-mode', '-q', '-t', pane],
    ['send-keys', ...client, '-t', pane, '--', key],
  ];
}

/** A terminal that collects whole lines drops what is beyond this many bytes of one. */
export const LONGEST_LINE = process.platform === 'linux' ? 4000 : 1000;

/** Ctrl-D in the middle of a line hands over what there is, and makes room for more. */
export const inInstalments = (text: string): string => text.replace(/[^\n]{200}(?=[^\n])/gu, '$&\x04');
