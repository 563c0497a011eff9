import { createContext, Script } from 'node:vm';
import { badInput, messageOf } from '../base/errors.js';

export interface PatternOptions {
  ignoreCase?: boolean | undefined;
  fixedStrings?: boolean | undefined;
}

// People type grep's syntax, but JavaScript would silently read [[:digit:]] as a set of letters and
// \< as a plain <. So `compilePattern` translates both.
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

/** How long the pattern may take on one piece of text, before and after it has first timed out. */
const FIRST_LIMIT_MILLISECONDS = 2000;
const LATER_LIMIT_MILLISECONDS = 30;

/** Finds the lines that match a pattern, and gives up on a text where that takes too long. */
export class Matcher {
  hasGivenUp = false;
  private readonly sandbox: { work?: () => void } = createContext({});
  private readonly script = new Script('work()');

  constructor(
    private readonly pattern: RegExp,
    private readonly contextLines: number,
  ) {}

  /** Makes a function that takes one pane's text piece by piece, and adds to `matches`. */
  collectInto(matches: Match[]): (text: string, isLast: boolean) => void {
    const { contextLines } = this;
    let [linesSoFar, earlier] = [0, [] as string[]];
    return (text, isLast) => {
      // Most panes have no match, and one test of the whole text is quicker than one for each line.
      if (this.isSimple && isLast && linesSoFar === 0 && !this.pattern.test(text)) return;
      const lines = (isLast ? text.trimEnd() : text.slice(0, -1)).split('\n').map((line) => line.trimEnd());
      // Matches near the end of the previous piece still lack some of their following lines.
      for (const match of contextLines > 0
        ? matches.filter(({ line }) => line + contextLines > linesSoFar)
        : [])
        match.after.push(...lines.slice(0, contextLines - match.after.length));
      for (const at of text === '' ? [] : this.search(lines)) {
        const before =
          contextLines > at
            ? [...earlier, ...lines.slice(0, at)].slice(-contextLines)
            : lines.slice(at - contextLines, at);
        matches.push({
          line: linesSoFar + at + 1,
          text: lines[at] ?? '',
          before,
          after: lines.slice(at + 1, at + 1 + contextLines),
        });
      }
      linesSoFar += lines.length;
      earlier = contextLines > 0 ? lines.slice(-contextLines) : [];
    };
  }

  /**
   * Whether the pattern has only literal characters, escaped punctuation, `.` and `|`. Such a
   * pattern can't be slow, and it matches the whole text whenever it matches one line.
   */
  private get isSimple(): boolean {
    return /^([^\\^$*+?()[\]{}]|\\\W)*$/.test(this.pattern.source);
  }

  /**
   * Returns the indexes of the matching lines. It runs as a vm script, because a script's timeout
   * is the only way to stop a slow regular expression.
   */
  private search(lines: readonly string[]): number[] {
    const found: number[] = [];
    this.sandbox.work = () => lines.forEach((line, at) => this.pattern.test(line) && found.push(at));
    try {
      if (this.isSimple) this.sandbox.work();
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
