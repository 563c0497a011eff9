import picomatch from 'picomatch/posix';
import { SESSION_TYPES, withoutKeep } from './names.js';

const HEAD = new RegExp(`^(keep-)?((${SESSION_TYPES.join('|')})-)?`, 'i');

/** Types are read in any letter case, so `OPS-x-y` must not slip past `ops-*`. */
const evenlyCased = (text: string): string =>
  /[A-Z]/.test(text) ? text.replace(HEAD, (head) => head.toLowerCase()) : text;

const parsed = new Map<string, string[]>();

/**
 * The globs that a pattern stands for. Whoever typed `ops-*, bot-*` meant two, but a name can hold
 * a comma, so the whole text is tried too.
 */
function globsIn(pattern: string): string[] {
  let globs = parsed.get(pattern);
  if (!globs) {
    const parts = pattern.split(/\s*,\s*(?![^{[]*[}\]])/).filter(Boolean);
    globs = [...new Set([pattern, ...parts].flatMap((glob) => [glob, evenlyCased(glob)]))];
    parsed.set(pattern, globs);
  }
  return globs;
}

/**
 * Whether a pattern from the config matches a session's name. A `keep-` before the name is ignored,
 * so that keeping a session doesn't change its rules.
 */
export function nameMatches(pattern: string, name: string): boolean {
  const even = evenlyCased(name);
  const plain = withoutKeep(even);
  for (const glob of globsIn(pattern)) {
    if (globMatches(glob, name) || (even !== name && globMatches(glob, even))) return true;
    if (plain !== even && (globMatches(glob, plain) || globMatches(glob, withoutKeep(name)))) return true;
  }
  return false;
}

const compiled = new Map<string, (text: string) => boolean>();

export const isGlob = (pattern: string): boolean => /[*?[{]/.test(pattern);

function compile(pattern: string): (text: string) => boolean {
  const stem = pattern.slice(0, -1);
  if (!isGlob(pattern)) return () => false;
  // Nearly every pattern is like `ops-*`, and picomatch's first use costs tls a millisecond.
  if (pattern.endsWith('*') && !isGlob(stem) && !stem.includes('\\')) return (text) => text.startsWith(stem);
  return picomatch(pattern, { dot: true, bash: true, nonegate: true, noextglob: true, fastpaths: false });
}

/** Shell-style matching in which `*` also crosses `/` and `.`: session names aren't paths. */
export function globMatches(pattern: string, text: string): boolean {
  let matches = compiled.get(pattern);
  if (!matches) compiled.set(pattern, (matches = compile(pattern)));
  return pattern === text || matches(text);
}
