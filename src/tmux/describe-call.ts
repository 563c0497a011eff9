// Turns a tmux call into the one line that `--verbose` prints for it.
import { shellWord } from '../base/shell.js';
import { printable, unicodeEscape } from '../base/text.js';
import { RESUME_OPTION, TYPED_OPTION } from './pane-details.js';
import type { TmuxCall } from './process.js';
import { toScript, type Command } from './quote.js';
import { withoutMarkers } from './records.js';

const MAX_CHARACTERS = 2000;
const HIDDEN = '<hidden>';

/**
 * A word as `toScript` writes it: in single quotes, in double quotes with octal escapes, or bare.
 */
const SCRIPT_WORD = /'([^']*)'|"([^"]*)"|\S+/g;

/** The reverse of `toScript`. */
function parseScript(script: string): Command[] {
  const commands: string[][] = [[]];
  for (const [word, single, double] of script.matchAll(SCRIPT_WORD)) {
    const unescaped = double?.replace(/\\(?!000)([0-7]{3})/g, (_, digits: string) =>
      String.fromCharCode(parseInt(digits, 8)),
    );
    if (word === ';') commands.push([]);
    else commands.at(-1)?.push(single ?? unescaped ?? word);
  }
  return commands;
}

/** For a word that may be a script, such as a branch of `if-shell`. Any other word is unchanged. */
function scriptWithoutSecrets(word: string): string {
  if (!word.includes(' ') || word.includes('\0')) return word;
  const commands = parseScript(word);
  const shown = commands.map(withoutSecrets);
  return JSON.stringify(shown) === JSON.stringify(commands) ? word : toScript(shown);
}

/**
 * Where the value is in `set-environment [flags] NAME VALUE`. Nothing for teamux's own working
 * variables, which it sets with `-h`.
 */
function variableValueIndex(command: Command): number | undefined {
  const name = command.findIndex(
    (word, index) => index > 0 && !word.startsWith('-') && command[index - 1] !== '-t',
  );
  return /^-\w*h/.test(command[1] ?? '') && command[name]?.startsWith('TEAMUX_') ? undefined : name + 1;
}

/**
 * People paste these lines into bug reports. So this hides where passwords and tokens tend to be:
 * the values of environment variables, the text typed into panes, and the options that note it.
 */
function withoutSecrets(command: Command): Command {
  const [name = ''] = command;
  let secretIndex: number | undefined;
  if (/^set(-buffer|b)$/.test(name)) secretIndex = command.length - 1;
  if (/^set(-environment|env)$/.test(name)) secretIndex = variableValueIndex(command);
  return command.map((word, index) => {
    if (index > 0 && index === secretIndex) return HIDDEN;
    if ([TYPED_OPTION, RESUME_OPTION].includes(command[index - 1] ?? '')) return HIDDEN;
    if (command[index - 1] === '-e') return word.replace(/=[^]*/, `=${HIDDEN}`);
    return scriptWithoutSecrets(word);
  });
}

function visibleCharacter(character: string): string {
  if (character === '\t') return '\\t';
  if (character === '\n') return '\\n';
  return printable(character) === character ? character : unicodeEscape(character);
}

function cut(line: string): string {
  if (line.length <= MAX_CHARACTERS) return line;
  // The cut must not fall between the two halves of an emoji.
  const kept = line.slice(0, MAX_CHARACTERS).replace(/[\ud800-\udbff]$/, '');
  return `${kept} [cut: ${line.length - kept.length} more characters]`;
}

/** The call as a shell's command line, with control characters spelled out and secrets hidden. */
export function describeCall({ flags, commands }: TmuxCall): string {
  const quoted = (words: readonly string[]): string => words.map(shellWord).join(' ');
  const script = commands.map((command) => quoted(withoutSecrets(command).map(withoutMarkers))).join(' \\; ');
  return cut(`tmux ${quoted(flags)} ${script}`.replace(/[^ -~]/g, visibleCharacter));
}
