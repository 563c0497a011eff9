// Control characters (C0, DEL and C1), and the Unicode marks that break or reorder a line.
const UNSAFE = /[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

/**
 * Makes untrusted text safe to print: it can't move the cursor, change colours or reorder a line.
 */
export function printable(text: string): string {
  return text === '' ? text : text.replace(UNSAFE, ' ');
}

export function printableLines(text: string): string {
  return text.split('\n').map(printable).join('\n');
}

/** Screen content with its colours kept and every other escape sequence dropped. */
export function onlyColours(line: string): string {
  return (
    line
      // Drops OSC sequences, such as links, and switches of character set.
      .replace(/\x1b\].*?(?:\x07|\x1b\\)|[\x0e\x0f]/g, '')
      .split(/(\x1b\[[\d;:]*m|\t)/)
      // The odd parts are what the split matched: colour sequences and tabs.
      .map((part, index) => (index % 2 === 1 ? part : printable(part)))
      .join('')
  );
}

export function withoutColours(text: string): string {
  return text.replace(/\x1b\[[\d;:]*m/g, '');
}

export function octalEscape(character: string): string {
  return `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`;
}

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

const BEYOND_C0 = /[\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

/** JSON that is safe on a terminal: JSON.stringify alone lets C1 and bidi controls through. */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, undefined, indent).replace(BEYOND_C0, unicodeEscape);
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

/** `a`, `a and b`, `a, b and c`. */
export function listOf(items: readonly string[], conjunction = 'and'): string {
  const last = items.at(-1) ?? '';
  return items.length < 2 ? last : `${items.slice(0, -1).join(', ')} ${conjunction} ${last}`;
}

/** Unique enough for a marker or a file name, without the cost of loading node:crypto. */
export function randomWord(): string {
  return Math.floor(Math.random() * 36 ** 10)
    .toString(36)
    .padStart(10, '0');
}
