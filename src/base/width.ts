type Measure = (text: string) => number;

const NARROW = /^[\x20-\x7e]*$/;
let measureWide: Measure | undefined;
let segmenter: Intl.Segmenter | undefined;

export const isPlainAscii = (texts: readonly string[]): boolean => NARROW.test(texts.join(''));

/** Call before measuring `texts`. The Unicode tables cost more than an all-ASCII listing, so they load on demand. */
export async function prepareWidths(texts: readonly string[]): Promise<void> {
  if (isPlainAscii(texts)) return;
  measureWide ??= (await import('string-width')).default;
}

export function widthOf(text: string): number {
  return measureWide === undefined || NARROW.test(text) ? text.length : measureWide(text);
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
  if (NARROW.test(text)) return `${text.slice(0, width - 1)}…`;
  let kept = '';
  let used = 0;
  for (const grapheme of graphemes(text)) {
    used += widthOf(grapheme);
    if (used > width - 1) break;
    kept += grapheme;
  }
  return `${kept}…`;
}
