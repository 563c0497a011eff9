import {
  isCollection,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
  type Document,
  type YAMLError,
} from 'yaml';
import { badInput, messageOf } from '../base/errors.js';
import { checkNesting, MAX_NESTING, type Path, type SourceDocument } from './document.js';

const MAX_ALIASES = 1000;

interface Parsed {
  document: Document;
  lines: LineCounter;
}

function parse(text: string): Parsed {
  const lines = new LineCounter();
  return {
    lines,
    document: parseDocument(text, {
      lineCounter: lines,
      merge: true,
      prettyErrors: false,
      logLevel: 'error',
    }),
  };
}

/** YAML that was copied from a web page can have no-break spaces in its indents and after keys. */
const withPlainSpaces = (text: string): string =>
  text.replace(/^[ \xa0]*(?:-[ \xa0]+)?(?:[\w-]+:[ \xa0]+)?/gm, (start) => start.replaceAll('\xa0', ' '));

/**
 * YAML forbids indenting with tabs. This tries tab widths of 2, 4 and 8, and accepts the text if
 * all the widths that parse give the same document.
 */
function parseWithTabs(text: string): Parsed | undefined {
  const expanded = (width: number): string =>
    text.replace(/^[ \t]*\t/gm, (indent) =>
      ' '.repeat(
        Array.from(indent).reduce(
          (column, mark) => (mark === ' ' ? column + 1 : column + width - (column % width)),
          0,
        ),
      ),
    );
  const candidates = [2, 4, 8]
    .map((width) => parse(expanded(width)))
    .filter(({ document }) => document.errors.length === 0);
  return new Set(candidates.map(({ document }) => document.toString())).size === 1
    ? candidates[0]
    : undefined;
}

/** Where in the text the key or item at `path` is, or else its nearest parent. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const part of path) {
    if (!isCollection(node)) break;
    const pair = isMap(node)
      ? node.items.findLast(({ key }) => isScalar(key) && String(key.value) === String(part))
      : undefined;
    const marked = isSeq(node) ? node.items[Number(part)] : pair?.key;
    if (isNode(marked)) offset = marked.range?.[0] ?? offset;
    node = pair ? pair.value : marked;
  }
  return offset;
}

const FIXES: Record<string, string> = {
  TAB_AS_INDENT: 'tabs and spaces are mixed, so the depth is unclear. Indent with spaces',
  DUPLICATE_KEY: 'this key appears twice. Remove one',
  MULTIPLE_DOCS: 'a second document starts here. Keep one document per file',
};

/** Mistakes that other tools tolerate in their workspace files, with the warning for each. */
const TOLERATED: Record<string, string> = {
  DUPLICATE_KEY: 'this key appears twice, so the later one counts.',
  MULTIPLE_DOCS: 'a second document starts here, and is not used.',
};

/** Reads YAML or JSON. If `warn` is given, the mistakes that other tools tolerate don't throw. */
export function parseYaml(file: string, text: string, warn?: (text: string) => void): SourceDocument {
  // The parser recurses, so refuse what would exhaust its stack before it tries.
  if (/(?:[[{]\s*){200}|(?:- ){200}/.test(text))
    throw badInput(`${file} is nested more than ${MAX_NESTING} levels deep. Flatten it.`);
  const source = withPlainSpaces(text);
  const asWritten = parse(source);
  const { document, lines } =
    (asWritten.document.errors.length > 0 && /^ *\t/m.test(source) ? parseWithTabs(source) : undefined) ??
    asWritten;
  const isTolerated = ({ code, message }: YAMLError): boolean =>
    warn !== undefined && (code in TOLERATED || message.startsWith('Comments must be separated'));
  const error = document.errors.find((one) => !isTolerated(one));
  for (const { code, pos } of error ? [] : document.errors)
    if (code in TOLERATED) warn?.(`${file}:${lines.linePos(pos[0]).line}: ${TOLERATED[code] ?? ''}`);
  if (error) {
    const { line } = lines.linePos(error.pos[0]);
    const shown = source.split('\n')[line - 1]?.trim().slice(0, 60) ?? '';
    throw badInput(
      `${file}:${line}: ${FIXES[error.code] ?? `${error.message}. Check the indentation and quotes`}: ${shown}`,
    );
  }
  // Keep `1.10` and `010` as text, since as numbers they would become 1.1 and 10.
  visit(document, {
    Scalar(_key, scalar) {
      if (
        typeof scalar.value === 'number' &&
        scalar.source !== undefined &&
        String(scalar.value) !== scalar.source
      )
        scalar.value = scalar.source;
    },
  });
  let data: unknown;
  try {
    data = document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (cause) {
    const problem = messageOf(cause);
    const fix = /count/.test(problem)
      ? `The limit is ${MAX_ALIASES} expansions`
      : 'Quote text that starts with *';
    throw badInput(`${file}: a YAML alias can't be used (${problem}). ${fix}.`);
  }
  checkNesting(file, data);
  return { file, data, lineOf: (path) => lines.linePos(offsetOf(document, path)).line };
}
