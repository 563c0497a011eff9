export const EXIT_CODES = { failed: 1, usage: 2, refused: 3, 'not-found': 4 } as const;

export type ErrorKind = keyof typeof EXIT_CODES;

/** A failure a person can act on. The message names the cause and the fix. */
export class TeamuxError extends Error {
  override readonly name: string = 'TeamuxError';

  constructor(
    readonly kind: ErrorKind,
    message: string,
  ) {
    super(message);
  }
}

export const failure = (message: string): TeamuxError => new TeamuxError('failed', message);
export const badInput = (message: string): TeamuxError => new TeamuxError('usage', message);
export const refusal = (message: string): TeamuxError => new TeamuxError('refused', message);
export const notFound = (message: string): TeamuxError => new TeamuxError('not-found', message);

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function errnoOf(error: unknown): string | undefined {
  return error instanceof Error ? (error as NodeJS.ErrnoException).code : undefined;
}

/** Reads something that need not exist. Any other failure still throws. */
export function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (errnoOf(error) === 'ENOENT' || errnoOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** Returns undefined if `read` throws. Use it only where the caller has a fallback. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
