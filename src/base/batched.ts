/**
 * Turns `work`, which handles many items at once, into a function of one item. Calls that are made
 * together, or while the previous batch is running, form one batch of at most `size`. `work`
 * returns a result or an error for each item, in order.
 */
export function batched<Item, Result>(
  work: (items: Item[]) => Promise<(Result | Error)[]>,
  size = Infinity,
): (item: Item) => Promise<Result> {
  let open: { items: Item[]; results: Promise<(Result | Error)[]> } | undefined;
  let last: Promise<unknown> = Promise.resolve();
  return async (item) => {
    if (!open || open.items.length === size) {
      const items: Item[] = [];
      // Batches run one at a time. Waiting one turn of the event loop lets more calls join.
      const results = last
        .then(() => new Promise(setImmediate))
        .then(() => {
          if (open?.items === items) open = undefined;
          return work(items);
        });
      open = { items, results };
      last = results.catch(() => undefined);
    }
    const position = open.items.push(item) - 1;
    const result = (await open.results)[position];
    if (result instanceof Error) throw result;
    return result as Result;
  };
}
