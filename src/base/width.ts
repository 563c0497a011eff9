// Measures and cuts text by the columns that it takes on a terminal.

type Measure = (text: string) => number;

const PLAIN_ASCII = /^[\x20-\x7e]*$/;
let measureWide: Measure | undefined;
let segmenter: Intl.Segmenter | undefined;

export const isPlainAscii = (texts: readonly string[]): boolean => PLAIN_ASCII.test(texts.join(''));

/**
 * Call this before measuring `texts`. Loading the Unicode tables takes longer than a whole ASCII
 * listing, so they load only when needed.
 */
export async function prepareWidths(texts: readonly string[]): Promise<void> {
  if (isPlainAscii(texts)) return;
  measureWide ??= (await import('string-width')).default;
}

export function widthOf(text: string): number {
  return measureWide === undefined || PLAIN_ASCII.test(text) ? text.length : measureWide(text);
}

export function pad(text: string, width: number): string {
  return text + ' '.repeat(Math.max(0, width - widthOf(text)));
}

export function graphemes(text: string): string[] {
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}

export function truncate(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  if (width < 1) return '';
  if (PLAIN_ASCII.test(text)) return `${text.slice(0, width - 1)}…`;
  let kept = '';
  let used = 0;
  for (const grapheme of graphemes(text)) {
    used += widthOf(grapheme);
    if (used > width - 1) break;
    kept += grapheme;
  }
  return `${kept}…`;
}
