import { extname } from 'node:path';
import { parse as parseToml, TomlError } from 'smol-toml';
import { badInput } from '../../base/errors.js';
import { checkNesting, type Path, type SourceDocument } from '../../config/document.js';
import { parseLooseYaml } from './loose-yaml.js';

/** The TOML parser keeps no positions, so this follows the path through table headers and keys. */
function tomlLine(lines: readonly string[], path: Path): number {
  let line = 0;
  const names: string[] = [];
  const find = (pattern: RegExp, from: number): number =>
    lines.findIndex((text, index) => index >= from && pattern.test(text));
  for (const [depth, part] of path.entries()) {
    if (typeof part === 'number') continue;
    names.push(part.replace(/\W/g, '\\$&'));
    const header = new RegExp(`^\\s*\\[+${names.join('\\.')}\\]`);
    // The nth item of a list of tables is under the nth `[[header]]`.
    let found = find(header, line);
    for (let skip = Number(path[depth + 1]); skip > 0 && found !== -1; skip -= 1)
      found = find(header, found + 1);
    if (found === -1) found = find(new RegExp(`(^|[\\s{,])"?${names.at(-1) ?? ''}"?\\s*=`), line);
    if (found !== -1) line = found;
  }
  return line + 1;
}

function parseTomlDocument(file: string, text: string): SourceDocument {
  try {
    const data = parseToml(text);
    checkNesting(file, data);
    const lines = text.split('\n');
    return { file, data, lineOf: (path) => tomlLine(lines, path) };
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw badInput(
      `${file}:${error.line}: ${error.message.split('\n')[0] ?? ''}. Check its quotes and brackets.`,
    );
  }
}

export function parseSyntax(file: string, text: string, warn: (text: string) => void): SourceDocument {
  return extname(file).toLowerCase() === '.toml'
    ? parseTomlDocument(file, text)
    : parseLooseYaml(file, text, warn);
}
