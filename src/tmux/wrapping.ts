// Works out where a pane's lines wrap, which capture-pane doesn't say.

/** A captured row without its colours, links and switches of character set. */
export const withoutEscapes = (row: string): string =>
  row.replace(/\x1b\[[\d;:]*m|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)|[\x0e\x0f]/g, '');

/**
 * The indexes of the rows that wrap into the next, found by comparing them with the same capture
 * made with -J, which joins wrapped lines. The two captures differ in their trailing blanks, so
 * blanks are ignored.
 */
export function wrappedRows(rows: readonly string[], joined: readonly string[]): number[] {
  if (rows.length === joined.length) return [];
  const wraps: number[] = [];
  let line = 0;
  // What remains of the joined line after the rows so far.
  let rest = joined[0]?.trim() ?? '';
  rows.forEach((row, index) => {
    const text = withoutEscapes(row).trim();
    // A blank row is either inside a wrapped line, or the tail of a line whose text has all been
    // matched already. So it wraps only if the row before it does.
    if (text === '' && rest !== '') {
      if (wraps.at(-1) === index - 1) wraps.push(index);
      return;
    }
    rest = rest.slice(text.length).trimStart();
    if (rest === '') rest = joined[(line += 1)]?.trim() ?? '';
    else wraps.push(index);
  });
  return wraps;
}
