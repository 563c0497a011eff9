import { emitKeypressEvents, type Interface, type Key } from 'node:readline';
import { endProcess } from './interrupt.js';
import { printable } from './text.js';
import { graphemes } from './width.js';

/** A named key such as `ctrl-k` or `enter`, or typed text. */
export type Keypress = { name: string } | { text: string };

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
  // By default Node waits half a second to tell Esc from an escape sequence, which feels stuck.
  emitKeypressEvents(stdin, { escapeCodeTimeout: 40 } as unknown as Interface);
  stdin.setRawMode(true).on('keypress', listener).on('end', hungUp).resume();
  return () => {
    stdin.off('keypress', listener).off('end', hungUp).pause();
    if (!stdin.destroyed) stdin.setRawMode(false);
  };
}

/** Applies one key to a line that is being typed. */
export function editLine(text: string, key: Keypress): string {
  if ('text' in key) return text + key.text;
  if (key.name === 'backspace') return graphemes(text).slice(0, -1).join('');
  if (key.name === 'ctrl-u') return '';
  if (key.name === 'ctrl-w') return text.replace(/\S*\s*$/, '');
  return text;
}

const QUIET_MILLISECONDS = 700;

/** A wait for `discardTyping` that is only long enough to find keys that were typed already. */
export const ALREADY_TYPED_MILLISECONDS = 30;

/**
 * Discards the keys that have been typed, and all that follow until the keyboard has been quiet for
 * a moment. Takes at least `milliseconds`, and returns whether there were any keys. Ctrl-C still
 * ends the process.
 */
export async function discardTyping(milliseconds = QUIET_MILLISECONDS): Promise<boolean> {
  if (!process.stdin.isTTY) return false;
  return new Promise((resolve) => {
    const endIn = (wait: number, hasTyped: boolean): NodeJS.Timeout =>
      setTimeout(() => (stop(), resolve(hasTyped)), wait);
    const earliest = Date.now() + milliseconds;
    let timer = endIn(milliseconds, false);
    const stop = readKeys((key) => {
      clearTimeout(timer);
      if ('name' in key && key.name === 'ctrl-c') {
        stop();
        void endProcess(130);
      } else timer = endIn(Math.max(QUIET_MILLISECONDS, earliest - Date.now()), true);
    });
  });
}
