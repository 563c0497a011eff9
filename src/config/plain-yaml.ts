import type { SourceDocument } from './document.js';

/**
 * The everyday part of YAML: nested keys, lists, one-line [lists] and {maps}, simple quotes and comments.
 * The real parser would put tls over its time limit, so tls tries this first. It throws on anything
 * that it isn't sure of, and the real parser then decides. A property test holds the two to the same results.
 */
export function parsePlainYaml(file: string, text: string): SourceDocument {
  // Tabs, other control characters and unusual spaces all have rules of their own.
  if (/[^\n\x20-\x7e\xa1-\u167f\u3001-\ud7ff]/.test(text.replace(/^ *#.*$/gm, ''))) unsure();
  const lines = text.split('\n').flatMap((line) => {
    const content = line.trimStart();
    return content === '' || content.startsWith('#')
      ? []
      : [{ indent: line.length - content.length, content }];
  });
  const data = lines.length === 0 ? null : readBlock(lines, 0);
  if (lines.length > 0) unsure();
  return { file, data, lineOf: unsure };
}

interface Line {
  indent: number;
  content: string;
}

function unsure(): never {
  throw new Error('not plain YAML');
}

const KEY = /^([a-z_][\w-]{0,200}):(?: +|$)/i;
const isItem = ({ content }: Line): boolean => content.startsWith('- ');

function putKey(map: Record<string, unknown>, key: string, value: unknown): void {
  if (key in map || typeof scalarOf(key) !== 'string') unsure();
  map[key] = value;
}

/** Takes the lines of one map or list off the front. */
function readBlock(lines: Line[], indent: number): unknown {
  const next = (): Line | undefined => (lines[0]?.indent === indent ? lines[0] : undefined);
  const first = next() ?? unsure();
  if (isItem(first)) {
    const list: unknown[] = [];
    for (let line = next(); line && isItem(line); line = next()) {
      const content = line.content.slice(2).trimStart();
      const inner = indent + line.content.length - content.length;
      const startsMap = KEY.test(content);
      lines.splice(0, 1, ...(startsMap ? [{ indent: inner, content }] : []));
      list.push(startsMap ? readBlock(lines, inner) : readLine(content));
    }
    return list;
  }
  const map: Record<string, unknown> = {};
  for (let line = next(); line; line = next()) {
    const [head, key = ''] = KEY.exec(line.content) ?? unsure();
    const rest = line.content.slice(head.length);
    lines.shift();
    const [below] = lines;
    const hasBlock =
      below !== undefined && (below.indent > indent || (below.indent === indent && isItem(below)));
    putKey(
      map,
      key,
      rest !== '' && !rest.startsWith('#')
        ? readLine(rest)
        : hasBlock
          ? readBlock(lines, below.indent)
          : null,
    );
  }
  return map;
}

function scalarOf(word: string): unknown {
  if (/^(0|[1-9]\d{0,8})$/.test(word)) return Number(word);
  if (word === 'true' || word === 'false') return word === 'true';
  // Any other spelling that YAML might read as a number, a boolean or nothing.
  return /^(true|false|null|~|\.(inf|nan)|0[xo].*|[\d.][\d.e+-]*)$/i.test(word) ? unsure() : word;
}

function readLine(text: string): unknown {
  let rest = text;
  const take = (pattern: RegExp): string[] | undefined => {
    const match = pattern.exec(rest) ?? undefined;
    if (match) rest = rest.slice(match[0].length);
    return match;
  };
  const readValue = (depth: number): unknown => {
    const quoted = take(/^"([^"\\]*)"|^'([^']*)'/);
    if (quoted) return quoted[1] ?? quoted[2];
    const [, opener] = (depth < 4 ? take(/^([[{]) */) : undefined) ?? [];
    if (opener === undefined) {
      const [word = ''] = take(depth > 0 ? /^[\w/~.][^,[\]{}#:]*/ : /^[\w/~.](?:(?! #|: |:$).)*/) ?? unsure();
      if (depth > 0 && rest.startsWith('#')) unsure();
      return scalarOf(word.trimEnd());
    }
    const [list, map]: [unknown[], Record<string, unknown>] = [[], {}];
    const closer = opener === '[' ? /^ *\]/ : /^ *\}/;
    for (let isFirst = true; !take(closer); isFirst = false) {
      if (!isFirst && !take(/^ *, */)) unsure();
      if (opener === '[') list.push(readValue(depth + 1));
      else putKey(map, (take(KEY) ?? unsure())[1] ?? '', readValue(depth + 1));
    }
    return opener === '[' ? list : map;
  };
  const value = readValue(0);
  return /^( +#.*| *)$/.test(rest) ? value : unsure();
}
