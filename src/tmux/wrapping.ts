/** A captured row's characters alone. */
export const bareText = (row: string): string =>
  row.replace(/\x1b\[[\d;:]*m|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)|[\x0e\x0f]/g, '');

/**
 * The rows that run on into the next, given the same capture with its lines joined.
 * The two captures don't end their lines with the same blanks, so blanks prove nothing.
 */
export function wrappedRows(rows: readonly string[], joined: readonly string[]): number[] {
  if (rows.length === joined.length) return [];
  const wraps: number[] = [];
  let line = 0;
  let rest = joined[0]?.trim() ?? '';
  rows.forEach((row, index) => {
    const text = bareText(row).trim();
    // A blank row is within a line, or is the end of one that has been counted already.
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
