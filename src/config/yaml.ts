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

/** Web pages put no-break spaces in the indentation and after keys. */
const withPlainSpaces = (text: string): string =>
  text.replace(/^[ \xa0]*(?:-[ \xa0]+)?(?:[\w-]+:[ \xa0]+)?/gm, (start) => start.replaceAll('\xa0', ' '));

/** YAML forbids tabs as indentation. They are accepted where every usual tab width that parses means the same. */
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
  const readings = [2, 4, 8]
    .map((width) => parse(expanded(width)))
    .filter(({ document }) => document.errors.length === 0);
  return new Set(readings.map(({ document }) => document.toString())).size === 1 ? readings[0] : undefined;
}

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

/** Mistakes that other tools read past, and what comes of each. */
const EXCUSES: Record<string, string> = {
  DUPLICATE_KEY: 'this key appears twice, so the later one counts.',
  MULTIPLE_DOCS: 'a second document starts here, and is not used.',
};

/** Reads YAML, and JSON, which is YAML too. With `excuse`, some mistakes are only reported there. */
export function parseYaml(file: string, text: string, excuse?: (text: string) => void): SourceDocument {
  // The parser recurses, so refuse what would exhaust its stack before it tries.
  if (/(?:[[{]\s*){200}|(?:- ){200}/.test(text))
    throw badInput(`${file} is nested more than ${MAX_NESTING} levels deep. Flatten it.`);
  const source = withPlainSpaces(text);
  const asWritten = parse(source);
  const { document, lines } =
    (asWritten.document.errors.length > 0 && /^ *\t/m.test(source) ? parseWithTabs(source) : undefined) ??
    asWritten;
  const isExcused = ({ code, message }: YAMLError): boolean =>
    excuse !== undefined && (code in EXCUSES || message.startsWith('Comments must be separated'));
  const error = document.errors.find((one) => !isExcused(one));
  for (const { code, pos } of error ? [] : document.errors)
    if (code in EXCUSES) excuse?.(`${file}:${lines.linePos(pos[0]).line}: ${EXCUSES[code] ?? ''}`);
  if (error) {
    const { line } = lines.linePos(error.pos[0]);
    const shown = source.split('\n')[line - 1]?.trim().slice(0, 60) ?? '';
    throw badInput(
      `${file}:${line}: ${FIXES[error.code] ?? `${error.message}. Check the indentation and quotes`}: ${shown}`,
    );
  }
  // `1.10` and `010` are text to whoever typed them, and a number would lose their spelling.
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
