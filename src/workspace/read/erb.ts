import { badInput } from '../../base/errors.js';
import { keptVariable, type Parameters } from './parameters.js';

interface Term {
  /** A parameter, an environment variable, or else plain text. */
  parameter?: string;
  variable?: string;
  text?: string;
}

const STRING = String.raw`"(?:[^"\\#]|#(?!\{))*"|'[^'\\]*'`;
const TERM = new RegExp(
  String.raw`^\s*(?:@args\[(?<index>\d+)\]|(?<first>@args\.first)|@settings\[\s*(?<setting>${STRING}|:\w+)\s*\]|ENV\[\s*(?<variable>${STRING})\s*\]|` +
    String.raw`(?<from>ENV|@settings)\.fetch\(\s*(?<fetched>${STRING})\s*(?:,\s*(?<fallback>${STRING}|\d+)\s*)?\)|(?<text>${STRING}|\d+(?:\.\d+)?|true|false))\s*(?:\|\|(?=\s*\S)|$)`,
);

const unquoted = (word: string): string => word.replace(/^:|^["']|["']$/g, '');

/** `a || b || c` as its terms, or nothing for any other Ruby. */
function parseTerms(code: string): Term[] | undefined {
  const match = TERM.exec(code);
  if (!match?.groups) return undefined;
  const { index, first, setting, variable, from, fetched, fallback, text } = match.groups as Record<
    string,
    string | undefined
  >;
  const rest = code.slice(match[0].length);
  const later = rest === '' ? [] : parseTerms(rest);
  const name = unquoted(setting ?? variable ?? fetched ?? '');
  const term: Term =
    text !== undefined
      ? { text: unquoted(text) }
      : (index ?? first)
        ? { parameter: String(Number(index ?? 0) + 1) }
        : variable !== undefined || from === 'ENV'
          ? { variable: name }
          : { parameter: name };
  return later && [term, ...(fallback === undefined ? [] : [{ text: unquoted(fallback) }]), ...later];
}

function evaluate([term, ...rest]: readonly Term[], parameters: Parameters): string {
  if (!term) return '';
  if (term.text !== undefined) return term.text;
  if (parameters.symbolic)
    return keptVariable(term.parameter ?? term.variable ?? '', evaluate(rest, parameters));
  return (
    (term.parameter === undefined ? process.env[term.variable ?? ''] : parameters.get(term.parameter)) ??
    evaluate(rest, parameters)
  );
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
      const newlines = code.replace(/[^\n]/g, '');
      if (kind === '#' || (kind === '=' && /^\s*#/.test(lines.at(-1) ?? ''))) return newlines;
      const terms = kind === '=' ? parseTerms(code) : undefined;
      if (!terms)
        throw badInput(
          `${file}:${lines.length}: teamux doesn't run Ruby: ${tag.split('\n')[0] ?? ''}. It reads @args[0], @settings["key"] and ENV["NAME"], with || for a default.`,
        );
      return `\ue001${values.push(evaluate(terms, parameters)) - 1}\ue001${newlines}`;
    },
  );
  return {
    text,
    expand: (parsed) =>
      parsed.replace(/\ue001(\d+)\ue001/g, (_token, index: string) => values[Number(index)] ?? ''),
  };
}
