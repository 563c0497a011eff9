// Works out the common ERB tags of tmuxinator files without running Ruby.
import { homedir } from 'node:os';
import { basename, dirname } from 'node:path';
import { TeamuxError } from '../../base/errors.js';
import { resolvePath } from '../../system/directories.js';
import { keptVariable, type Parameters } from './parameters.js';

/** The file has a tag that only Ruby can work out. */
export class NeedsRuby extends TeamuxError {
  constructor(
    readonly place: string,
    readonly text: string,
  ) {
    super('usage', `${place} needs Ruby, and loading a workspace runs nothing. teamux up runs it.`);
  }
}

/** One side of a Ruby `||`: a parameter, an environment variable or plain text. */
interface Term {
  parameter?: string;
  variable?: string;
  text?: string;
}

// Pieces of regular expressions for Ruby. STRING is a literal with no escapes or interpolation.
const STRING = String.raw`"(?:[^"\\#]|#(?!\{))*"|'[^'\\]*'`;
const PWD_CALL = String.raw`(?:Dir\.(?:pwd|getwd)|\x60pwd\x60\.(?:strip|chomp))`;
const WORKING_DIRECTORY = String.raw`(?:${PWD_CALL}|ENV\[["']PWD["']\])`;
const fileCall = (name: string, argument: string): string =>
  String.raw`File\.${name}(?:\(\s*${argument}\s*\)| +${argument})`;
const unquoted = (word: string): string => word.replace(/^:|^["']|["']$/g, '');

/** Each Ruby expression that teamux understands, and its meaning given the pattern's two groups. */
const FORMS: [string, (first: string, second: string | undefined) => Term[]][] = [
  [String.raw`@args\[(\d+)\]`, (index) => [{ parameter: String(Number(index) + 1) }]],
  [String.raw`@args\.first`, () => [{ parameter: '1' }]],
  [String.raw`@settings\[\s*(${STRING}|:\w+)\s*\]`, (key) => [{ parameter: unquoted(key) }]],
  [String.raw`ENV\[\s*(${STRING})\s*\]`, (name) => [{ variable: unquoted(name) }]],
  ...Object.entries({ ENV: 'variable', '@settings': 'parameter' }).map(
    ([from, kind]): (typeof FORMS)[number] => [
      String.raw`${from}\.fetch\(\s*(${STRING})\s*(?:,\s*(${STRING}|\d+)\s*)?\)`,
      (name, fallback) => [
        { [kind]: unquoted(name) },
        ...(fallback === undefined ? [] : [{ text: unquoted(fallback) }]),
      ],
    ],
  ),
  [String.raw`(${STRING}|\d+(?:\.\d+)?|true|false)`, (text) => [{ text: unquoted(text) }]],
  [PWD_CALL, () => [{ text: process.cwd() }]],
  [String.raw`Dir\.home`, () => [{ text: homedir() }]],
  [
    String.raw`${fileCall('basename', WORKING_DIRECTORY)}|${WORKING_DIRECTORY}\.split\(["']/["']\)(?:\.last|\[-1\])`,
    () => [{ text: basename(process.cwd()) }],
  ],
  [fileCall('dirname', WORKING_DIRECTORY), () => [{ text: dirname(process.cwd()) }]],
  [
    String.raw`File\.expand_path\(\s*(${STRING})\s*\)`,
    (path) => [{ text: resolvePath(process.cwd(), unquoted(path)) }],
  ],
];

/** Parses `a || b || c` into its terms. Returns nothing for any other Ruby. */
function parseTerms(code: string): Term[] | undefined {
  for (const [form, meaning] of FORMS) {
    const [whole, first = '', second] =
      new RegExp(String.raw`^\s*(?:${form})\s*(?:\|\|(?=\s*\S)|$)`).exec(code) ?? [];
    if (whole === undefined) continue;
    const later = whole === code ? [] : parseTerms(code.slice(whole.length));
    return later && [...meaning(first, second), ...later];
  }
  return undefined;
}

/** The value of the first term that has one. */
function evaluate([term, ...rest]: readonly Term[], parameters: Parameters): string {
  if (!term) return '';
  if (term.text !== undefined) return term.text;
  if (parameters.symbolic)
    return keptVariable(term.parameter ?? term.variable ?? '', evaluate(rest, parameters));
  const value =
    term.parameter === undefined
      ? parameters.environment[term.variable ?? '']
      : parameters.get(term.parameter);
  return value ?? evaluate(rest, parameters);
}

/**
 * Swaps each tag for a token, and returns how to put the values in after parsing.
 * That way a parameter holding `:` or `#` stays text and can't reshape the YAML.
 */
export function withoutErb(
  file: string,
  source: string,
  parameters: Parameters,
): { text: string; expand: (text: string) => string } {
  const values: string[] = [];
  const text = source.replace(
    /<%%|<%([=#-]?)([^]*?)-?%>/g,
    (tag, kind: string | undefined, code: string | undefined, offset: number) => {
      if (code === undefined) return '<%';
      const lines = source.slice(0, offset).split('\n');
      // A tag's newlines are kept, so that errors name the right line.
      const newlines = code.replace(/[^\n]/g, '');
      // An ERB comment, or a value inside a YAML comment, is dropped.
      if (kind === '#' || (kind === '=' && /^\s*#/.test(lines.at(-1) ?? ''))) return newlines;
      const terms = kind === '=' ? parseTerms(code) : undefined;
      if (!terms) throw new NeedsRuby(`${file}:${lines.length}: ${tag.split('\n')[0] ?? ''}`, source);
      return `\ue001${values.push(evaluate(terms, parameters)) - 1}\ue001${newlines}`;
    },
  );
  return {
    text,
    expand: (parsed) =>
      parsed.replace(/\ue001(\d+)\ue001/g, (_token, index: string) => values[Number(index)] ?? ''),
  };
}
