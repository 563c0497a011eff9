/** What a try returns when something changed under it, and it must start over. */
export const AGAIN = Symbol('again');

/** Calls `tryOnce` until it returns something other than `AGAIN`. After `limit` tries, `giveUp` returns or throws. */
export async function retry<Result>(
  limit: number,
  tryOnce: (triesSoFar: number) => Promise<Result | typeof AGAIN>,
  giveUp: () => Result,
): Promise<Result> {
  for (let tries = 0; tries < limit; tries += 1) {
    const result = await tryOnce(tries);
    if (result !== AGAIN) return result;
  }
  return giveUp();
}
