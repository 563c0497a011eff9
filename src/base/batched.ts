/** Joins the calls that are made together, or while the last batch is at work, into one. */
export function batched<Item, Result>(
  work: (items: Item[]) => Promise<(Result | Error)[]>,
): (item: Item) => Promise<Result> {
  let waiting: Item[] = [];
  let next: Promise<(Result | Error)[]> | undefined;
  let last: Promise<unknown> = Promise.resolve();
  return async (item) => {
    const position = waiting.push(item) - 1;
    if (!next) {
      next = last
        .then(() => new Promise(setImmediate))
        .then(() => {
          const items = waiting;
          [waiting, next] = [[], undefined];
          return work(items);
        });
      last = next.catch(() => undefined);
    }
    const result = (await next)[position];
    if (result instanceof Error) throw result;
    return result as Result;
  };
}
