import picomatch from 'picomatch/posix';

const compiled = new Map<string, (text: string) => boolean>();

export const isGlob = (pattern: string): boolean => /[*?[{]/.test(pattern);

/** Shell-style matching in which `*` also crosses `/` and `.`: session names aren't paths. */
export function globMatches(pattern: string, text: string): boolean {
  if (pattern === text) return true;
  if (!isGlob(pattern)) return false;
  let matches = compiled.get(pattern);
  if (!matches) {
    matches = picomatch(pattern, {
      dot: true,
      bash: true,
      nonegate: true,
      noextglob: true,
      fastpaths: false,
    });
    compiled.set(pattern, matches);
  }
  return matches(text);
}
