import { badInput, EXIT_CODES } from '../../base/errors.js';
import { unique } from '../../base/lists.js';
import { painter, type Paint } from '../../base/paint.js';
import { printable } from '../../base/text.js';
import { grep as searchAll } from '../../grep/grep.js';
import { compilePattern, Matcher } from '../../grep/matching.js';
import type { PaneMatches } from '../../grep/types.js';
import { defineCommand, JSON_OUTPUT } from '../definition.js';

const nameOf = ({ address, archive }: PaneMatches): string =>
  printable(archive === null ? address : `${address}@${archive}`);

/**
 * Formats one pane's matches as grep does: colons around a matching line's number, hyphens around a
 * context line's, and `--` at each gap.
 */
function linesOf(found: PaneMatches, hasContext: boolean, paint: Paint): string[] {
  const lines = new Map<number, string>();
  for (const { line, text, before, after } of found.matches)
    [...before, text, ...after].forEach((one, index) => lines.set(line - before.length + index, one));
  const matched = new Set(found.matches.map(({ line }) => line));
  const place = paint('cyan', `${nameOf(found)}:${found.window}.${found.pane}`);
  return [...lines].flatMap(([number, text]) => {
    const mark = matched.has(number) ? ':' : '-';
    return [
      ...(hasContext && !lines.has(number - 1) ? ['--'] : []),
      `${place}${mark}${number}${mark}${printable(text)}`,
    ];
  });
}

export const grep = defineCommand({
  name: 'grep',
  summary: 'Search the history of every session that you may read',
  details:
    "Prints SESSION:WINDOW.PANE:LINE:TEXT, and exits 4 if nothing matches. A line that wraps is one line. Each owner's log shows that you searched, but not for what.",
  arguments: [
    {
      usage: '<pattern>',
      summary:
        'a JavaScript regular expression, which is close to grep -E; put -- before one that starts with a hyphen',
    },
    { usage: '[name...]', summary: 'only these sessions: names, purposes or globs', complete: 'session' },
  ],
  options: {
    ignoreCase: { summary: 'ignore the case of letters', short: 'i' },
    fixedStrings: { summary: 'take the pattern as plain text', short: 'F' },
    context: { summary: 'also print this many lines before and after', value: 'N', short: 'C' },
    list: { summary: 'print only the names of the sessions that match', short: 'l' },
    archives: { summary: 'also search the archives and saves that you may read' },
    ...JSON_OUTPUT,
  },
  examples: ['teamux grep -i "alter table"', 'teamux grep -F -C 2 db:migrate "ops-*" --archives'],
  async run({ args: [pattern = '', ...names], options, context, terminal }) {
    if (!/^\d{1,4}$/.test(options.context ?? '0'))
      throw badInput(`-C takes a number of lines, not "${options.context ?? ''}".`);
    const contextLines = Number(options.context ?? 0);
    const matcher = new Matcher(compilePattern(pattern, options), contextLines);
    const warnings: string[] = [];
    const warn = (text: string): void => (warnings.push(text), terminal.warn(text));
    const found = await searchAll(
      { ...context, ui: { ...context.ui, warn } },
      { matcher, names, archives: options.archives === true },
    );
    if (options.json) {
      const matches = found.flatMap(
        ({ session, runsAs, archive, window, windowName, pane, matches: lines }) =>
          lines.map((match) => ({ session, runsAs, archive, window, windowName, pane, ...match })),
      );
      terminal.json({ version: 1, matches, warnings });
    } else if (found.length > 0) {
      const lines = options.list
        ? unique(found.map(nameOf))
        : found
            .flatMap((one) => linesOf(one, contextLines > 0, painter(terminal.colors)))
            // With context, the output would start with a `--`.
            .slice(contextLines > 0 ? 1 : 0);
      terminal.print(`${lines.join('\n')}\n`);
    }
    return found.length > 0 ? 0 : EXIT_CODES['not-found'];
  },
});
