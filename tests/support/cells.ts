/**
 * A `capture-pane -e` as rows of characters, each with its style. It shares no code with the view.
 * Two panes of one tmux that have the same characters in the same order have them in the same cells.
 */
function styledRows(capture) {
  let pen = {};
  const apply = (codes) => {
    while (codes.length > 0) {
      const code = codes.shift();
      const extended = /^[345]8$/.test(code) ? `;${codes.splice(0, codes[0] === '5' ? 2 : 4).join(';')}` : '';
      const slot = /^(3\d|9\d)$/.test(code)
        ? 'fg'
        : /^(4\d|10\d)$/.test(code)
          ? 'bg'
          : /^5[89]$/.test(code)
            ? 'us'
            : code[0];
      if (code === '0' || code === '') pen = {};
      else pen[slot] = /^[345]9$/.test(code) ? undefined : code + extended;
    }
  };
  return capture.split('\n').map((row) => {
    const cells = [];
    for (const [piece, codes] of row.matchAll(/\x1b\[([\d;:]*)m|\x1b\].*?\x1b\\|./gu))
      if (codes !== undefined) apply(codes.split(';'));
      else if (!piece.startsWith('\x1b')) {
        // tmux erases where it can, which loses only what a blank doesn't show.
        const isBlank = piece === ' ' && !['4', '5', '7', '9'].some((slot) => pen[slot]);
        cells.push([piece, ...(isBlank ? [pen.bg] : Object.values(pen)).filter(Boolean).sort()].join('/'));
      }
    return cells.slice(0, cells.findLastIndex((cell) => cell !== ' ') + 1);
  });
}

/** The first cell in which two captures differ, in words. Nothing if there is none. */
export function firstDifference(real, viewed, rows) {
  const [ours, theirs] = [styledRows(viewed), styledRows(real)];
  for (let y = 0; y < rows; y += 1)
    for (let x = 0; x < Math.max(ours[y].length, theirs[y].length); x += 1)
      if (ours[y][x] !== theirs[y][x])
        return `row ${y}, character ${x}: tmux has ${theirs[y][x]}, the view ${ours[y][x]}\n${[real, viewed].map((text) => JSON.stringify(text.split('\n')[y])).join('\n')}`;
  return undefined;
}
