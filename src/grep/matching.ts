import { createContext, Script } from 'node:vm';
import { badInput, messageOf } from '../base/errors.js';

export interface PatternOptions {
  ignoreCase?: boolean | undefined;
  fixedStrings?: boolean | undefined;
}

// JavaScript would read [[:digit:]] as a set of letters, and \< as a bracket, without complaint.
const POSIX_CLASSES: Record<string, string | undefined> = {
  alnum: 'A-Za-z0-9',
  alpha: 'A-Za-z',
  blank: ' \\t',
  cntrl: '\\x00-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~\\xa1-\\uffff',
  print: ' -~\\xa0-\\uffff',
  lower: 'a-z',
  punct: '!-/:-@\\[-`{-~',
  space: '\\s',
  upper: 'A-Z',
  xdigit: '0-9A-Fa-f',
};

export function compilePattern(pattern: string, { ignoreCase, fixedStrings }: PatternOptions): RegExp {
  const source = fixedStrings
    ? pattern.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
    : pattern
        .replace(/\\./g, (escape) => (/[<>]/.test(escape) ? '\\b' : escape))
        .replace(
          /\[:([a-z]+):\]/g,
          (whole, name: string) => (Object.hasOwn(POSIX_CLASSES, name) && POSIX_CLASSES[name]) || whole,
        );
  try {
    return new RegExp(source, ignoreCase ? 'i' : '');
  } catch (error) {
    throw badInput(`${messageOf(error)}. To search for the text as it is, add -F.`);
  }
}

/** `line` counts from 1, at the oldest line of the pane's history. */
export interface Match {
  line: number;
  text: string;
  before: string[];
  after: string[];
}

const FIRST_LIMIT_MILLISECONDS = 2000;
const LATER_LIMIT_MILLISECONDS = 30;

/** Finds a pattern's lines, and gives up on a text where that takes too long. */
export class Matcher {
  hasGivenUp = false;
  private readonly sandbox: { work?: () => void } = createContext({});
  private readonly script = new Script('work()');

  constructor(
    private readonly pattern: RegExp,
    private readonly contextLines: number,
  ) {}

  /** Makes a function that takes one pane's text piece by piece, and adds to `matches`. */
  into(matches: Match[]): (text: string, isLast: boolean) => void {
    const { contextLines } = this;
    let [count, earlier] = [0, [] as string[]];
    return (text, isLast) => {
      // One look at a whole text is quicker than one at each line.
      if (this.isPlain && isLast && count === 0 && !this.pattern.test(text)) return;
      const lines = (isLast ? text.trimEnd() : text.slice(0, -1)).split('\n').map((line) => line.trimEnd());
      for (const match of contextLines > 0 ? matches.filter(({ line }) => line + contextLines > count) : [])
        match.after.push(...lines.slice(0, contextLines - match.after.length));
      for (const at of text === '' ? [] : this.search(lines)) {
        const before =
          contextLines > at
            ? [...earlier, ...lines.slice(0, at)].slice(-contextLines)
            : lines.slice(at - contextLines, at);
        matches.push({
          line: count + at + 1,
          text: lines[at] ?? '',
          before,
          after: lines.slice(at + 1, at + 1 + contextLines),
        });
      }
      count += lines.length;
      earlier = contextLines > 0 ? lines.slice(-contextLines) : [];
    };
  }

  /** A pattern of plain words can't be slow, and matches a whole text if it matches a line. */
  private get isPlain(): boolean {
    return /^([^\\^$*+?()[\]{}]|\\\W)*$/.test(this.pattern.source);
  }

  /** Only a script's time limit can stop a regular expression. */
  private search(lines: readonly string[]): number[] {
    const found: number[] = [];
    this.sandbox.work = () => lines.forEach((line, at) => this.pattern.test(line) && found.push(at));
    try {
      if (this.isPlain) this.sandbox.work();
      else
        this.script.runInContext(this.sandbox, {
          timeout: this.hasGivenUp ? LATER_LIMIT_MILLISECONDS : FIRST_LIMIT_MILLISECONDS,
        });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      this.hasGivenUp = true;
    }
    return found;
  }
}
