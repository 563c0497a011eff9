import { CST, Lexer } from 'yaml';
import type { SourceDocument } from '../../config/document.js';
import { parseYaml } from '../../config/yaml.js';

const MOST_REPAIRS = 500;
const DEEP_INDENT = ' '.repeat(200);

/** The offset where a bracket or a quote is cut short by a line that isn't indented enough. */
function cutShortAt(text: string): number | undefined {
  let offset = 0;
  let isPlain = false;
  for (const token of new Lexer().lex(text)) {
    if (token === CST.FLOW_END) return offset;
    if (token !== CST.DOCUMENT && token !== CST.SCALAR) offset += token.length;
    if (!isPlain && /^["']/.test(token) && !/^("([^"\\]|\\[^])*"|'([^']|'')*')$/.test(token)) return offset;
    isPlain = token === CST.SCALAR;
  }
  return undefined;
}

/** Indents each such line deeply, which changes no value and no line's number. */
function withLinesContinued(source: string): string {
  let text = source;
  for (let repairs = 0; repairs < MOST_REPAIRS; repairs += 1) {
    const offset = cutShortAt(text);
    const gap = offset === undefined ? -1 : text.slice(offset).search(/\S/);
    if (offset === undefined || gap === -1) break;
    const start = text.lastIndexOf('\n', offset + gap) + 1;
    if (text.startsWith(DEEP_INDENT, start)) break;
    text = text.slice(0, start) + DEEP_INDENT + text.slice(start);
  }
  return text;
}

/**
 * Reads YAML as libyaml does, which tmuxp, tmuxinator and teamocil use. It accepts more than the
 * standard does.
 */
export function parseLooseYaml(file: string, text: string, warn: (text: string) => void): SourceDocument {
  try {
    return parseYaml(file, text, warn);
  } catch (error) {
    try {
      return parseYaml(file, withLinesContinued(text), warn);
    } catch {
      // The first error is the one about the text as it was written.
      throw error;
    }
  }
}
