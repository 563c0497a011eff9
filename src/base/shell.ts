/**
 * Quotes one word for sh, bash, zsh and fish alike. Ordinary words stay bare so that suggested
 * commands read well. A backslash goes outside the quotes, since inside them fish would take it for
 * an escape.
 */
export function shellWord(word: string): string {
  if (/^[\w@+:,./-][\w@%+=:,./-]*$/.test(word)) return word;
  return word.replace(/['\\]|[^'\\]+|^$/g, (part) => (/^['\\]/.test(part) ? `\\${part}` : `'${part}'`));
}

export function shellLine(words: readonly string[]): string {
  return words.map(shellWord).join(' ');
}

/** A session name as the argument of a suggested command, where `-x` would read as a flag. */
export function nameArgument(name: string): string {
  return name.startsWith('-') ? `-- ${shellWord(name)}` : shellWord(name);
}

const SHELLS = new Set(['sh', 'ash', 'bash', 'dash', 'zsh', 'fish', 'ksh', 'mksh', 'csh', 'tcsh', 'nu']);

export function programName(path: string): string {
  // A login shell's name starts with a dash.
  return path.slice(path.lastIndexOf('/') + 1).replace(/^-/, '');
}

export function isShell(path: string): boolean {
  return SHELLS.has(programName(path));
}

/** The shell options whose next word is their value, and so is not a script. */
const TAKES_VALUE = /^(--(rcfile|init-file|init-command)|[-+][oOC])$/;

/**
 * What a shell's command line tells it to run: a script file, or the text after `-c`. With neither,
 * the shell reads commands from its input.
 */
export function shellTask([, ...args]: readonly string[]): { script?: string; text?: string } {
  let hasText = false;
  for (const [index, word] of args.entries()) {
    if (TAKES_VALUE.test(args[index - 1] ?? '')) continue;
    if (word === '-s') break;
    if (/^[-+]/.test(word)) hasText ||= /^(-[a-zA-Z]*c[a-zA-Z]*|--command)$/.test(word);
    else return hasText ? { text: word } : { script: word };
  }
  return {};
}

export function isInteractiveShell(words: readonly string[]): boolean {
  const { script, text } = shellTask(words);
  return isShell(words[0] ?? '') && (script ?? text) === undefined;
}
