/** One word for sh, bash or zsh. Ordinary words stay bare so that suggested commands read well. */
export function shellWord(word: string): string {
  if (/^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word)) return word;
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

export function shellLine(words: readonly string[]): string {
  return words.map(shellWord).join(' ');
}

/** fish treats a backslash as an escape inside single quotes too. */
export function fishWord(word: string): string {
  return `'${word.replace(/[\\']/g, '\\$&')}'`;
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
