import {
  isCollection,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  type Document,
} from 'yaml';
import { badInput, messageOf } from '../base/errors.js';
import { checkNesting, MAX_NESTING, type Path, type SourceDocument } from './document.js';

const MAX_ALIASES = 1000;

/** Repairs what editors and web pages do to indentation, where only one reading is possible. */
function withSpaceIndents(text: string): string {
  const spaced = text.replace(/^[ \xa0]*\xa0[ \xa0]*/gm, (indent) => ' '.repeat(indent.length));
  return /^\t* +[^\s#]/m.test(spaced) ? spaced : spaced.replace(/^\t+/gm, (tabs) => '  '.repeat(tabs.length));
}

function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const part of path) {
    if (!isCollection(node)) break;
    const pair = isMap(node)
      ? node.items.find(({ key }) => isScalar(key) && String(key.value) === String(part))
      : undefined;
    const marked = isSeq(node) ? node.items[Number(part)] : pair?.key;
    if (isNode(marked)) offset = marked.range?.[0] ?? offset;
    node = pair ? pair.value : marked;
  }
  return offset;
}

const FIXES: Record<string, string> = {
  TAB_AS_INDENT: 'tabs and spaces are mixed in the indentation. Indent with spaces',
  DUPLICATE_KEY: 'this key appears twice. Remove one',
  MULTIPLE_DOCS: 'a second document starts here. Keep one document per file',
};

/** Reads YAML, and JSON, which is YAML too. */
export function parseYaml(file: string, text: string): SourceDocument {
  // The parser recurses, so refuse what would exhaust its stack before it tries.
  if (/(?:[[{]\s*){200}|(?:- ){200}/.test(text))
    throw badInput(`${file} is nested more than ${MAX_NESTING} levels deep. Flatten it.`);
  const lines = new LineCounter();
  const source = withSpaceIndents(text);
  const document = parseDocument(source, {
    lineCounter: lines,
    merge: true,
    prettyErrors: false,
    logLevel: 'error',
  });
  const [error] = document.errors;
  if (error) {
    const { line } = lines.linePos(error.pos[0]);
    const shown = source.split('\n')[line - 1]?.trim().slice(0, 60) ?? '';
    throw badInput(
      `${file}:${line}: ${FIXES[error.code] ?? `${error.message}. Check the indentation and quotes`}: ${shown}`,
    );
  }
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
