import picomatch from 'picomatch/posix';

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
