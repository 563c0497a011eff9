import { globMatches } from './glob.js';
import { SESSION_TYPES, withoutKeep } from './names.js';

const HEAD = new RegExp(`^(keep-)?((${SESSION_TYPES.join('|')})-)?`, 'i');

/** Types are read in any letter case, so `OPS-x-y` must not slip past `ops-*`. */
const evenlyCased = (text: string): string =>
  /[A-Z]/.test(text) ? text.replace(HEAD, (head) => head.toLowerCase()) : text;

const parsed = new Map<string, string[]>();

/** `ops-*, bot-*` is two patterns to whoever typed it, but could also be one name. */
function globsIn(pattern: string): string[] {
  let globs = parsed.get(pattern);
  if (!globs) {
    const parts = pattern.split(/\s*,\s*(?![^{[]*[}\]])/).filter(Boolean);
    globs = [...new Set([pattern, ...parts].flatMap((glob) => [glob, evenlyCased(glob)]))];
    parsed.set(pattern, globs);
  }
  return globs;
}

/** How every key of the config matches a session. It sees through `keep-`, so that keeping a session changes nothing else. */
export function nameMatches(pattern: string, name: string): boolean {
  const even = evenlyCased(name);
  const plain = withoutKeep(even);
  for (const glob of globsIn(pattern)) {
    if (globMatches(glob, name) || (even !== name && globMatches(glob, even))) return true;
    if (plain !== even && (globMatches(glob, plain) || globMatches(glob, withoutKeep(name)))) return true;
  }
  return false;
}
