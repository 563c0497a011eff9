import type { SourceDocument } from './document.js';

/**
 * Parses the common part of YAML: nested keys, lists, one-line [lists] and {maps}, simple quotes
 * and comments. The yaml package is too slow to load for `tls`, which tries this first. This throws
 * on anything that it isn't sure of, and the caller then uses the package. A property test checks
 * that the two give the same results.
 */
export function parsePlainYaml(file: string, text: string): SourceDocument {
  // YAML has special rules for tabs, control characters and unusual spaces, so give up on any that
  // is outside a comment line.
  if (/[^\n\x20-\x7e\xa1-\u167f\u3001-\ud7ff]/.test(text.replace(/^ *#.*$/gm, ''))) giveUp();
  const lines = text.split('\n').flatMap((line) => {
    const content = line.trimStart();
    return content === '' || content.startsWith('#')
      ? []
      : [{ indent: line.length - content.length, content }];
  });
  const data = lines.length === 0 ? null : readBlock(lines, 0);
  if (lines.length > 0) giveUp();
  return { file, data, lineOf: giveUp };
}

interface Line {
  indent: number;
  content: string;
}

function giveUp(): never {
  throw new Error('not plain YAML');
}

// A simple key with its colon, and the spaces after that.
const KEY = /^([a-z_][\w-]{0,200}):(?: +|$)/i;
const isItem = ({ content }: Line): boolean => content.startsWith('- ');

function putKey(map: Record<string, unknown>, key: string, value: unknown): void {
  if (key in map || typeof scalarOf(key) !== 'string') giveUp();
  map[key] = value;
}

/** Reads one map or list, and removes its lines from the front of `lines`. */
function readBlock(lines: Line[], indent: number): unknown {
  const next = (): Line | undefined => (lines[0]?.indent === indent ? lines[0] : undefined);
  const first = next() ?? giveUp();
  if (isItem(first)) {
    const list: unknown[] = [];
    for (let line = next(); line && isItem(line); line = next()) {
      const content = line.content.slice(2).trimStart();
      const inner = indent + line.content.length - content.length;
      const startsMap = KEY.test(content);
      // In `- key: value`, what follows the dash is the first line of a map.
      lines.splice(0, 1, ...(startsMap ? [{ indent: inner, content }] : []));
      list.push(startsMap ? readBlock(lines, inner) : readLine(content));
    }
    return list;
  }
  const map: Record<string, unknown> = {};
  for (let line = next(); line; line = next()) {
    const [head, key = ''] = KEY.exec(line.content) ?? giveUp();
    const rest = line.content.slice(head.length);
    lines.shift();
    const [below] = lines;
    const hasBlock =
      below !== undefined && (below.indent > indent || (below.indent === indent && isItem(below)));
    let value: unknown = null;
    if (rest !== '' && !rest.startsWith('#')) value = readLine(rest);
    else if (hasBlock) value = readBlock(lines, below.indent);
    putKey(map, key, value);
  }
  return map;
}

function scalarOf(word: string): unknown {
  if (/^(0|[1-9]\d{0,8})$/.test(word)) return Number(word);
  if (word === 'true' || word === 'false') return word === 'true';
  // Give up on any other spelling that YAML might read as a number, a boolean or null.
  return /^(true|false|null|~|\.(inf|nan)|0[xo].*|[\d.][\d.e+-]*)$/i.test(word) ? giveUp() : word;
}

/** Reads a value that fits on one line, and may be followed by a comment. */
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
      // Unquoted text ends at any punctuation of YAML's inside brackets. Outside them, it ends only
      // at a comment, or at a colon that would make it a key.
      const [word = ''] = take(depth > 0 ? /^[\w/~.][^,[\]{}#:]*/ : /^[\w/~.](?:(?! #|: |:$).)*/) ?? giveUp();
      if (depth > 0 && rest.startsWith('#')) giveUp();
      return scalarOf(word.trimEnd());
    }
    const [list, map]: [unknown[], Record<string, unknown>] = [[], {}];
    const closer = opener === '[' ? /^ *\]/ : /^ *\}/;
    for (let isFirst = true; !take(closer); isFirst = false) {
      if (!isFirst && !take(/^ *, */)) giveUp();
      if (opener === '[') list.push(readValue(depth + 1));
      else putKey(map, (take(KEY) ?? giveUp())[1] ?? '', readValue(depth + 1));
    }
    return opener === '[' ? list : map;
  };
  const value = readValue(0);
  return /^( +#.*| *)$/.test(rest) ? value : giveUp();
}
