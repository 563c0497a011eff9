import { badInput } from './errors.js';

const NEWLINE = 0x0a;

/** The whole lines of a stream. One that grows past the limit is an error, not a use of memory. */
export async function* linesOf(
  stream: AsyncIterable<Buffer>,
  mostBytes: number,
): AsyncGenerator<string, undefined> {
  let parts: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream)
    for (let start = 0; start < chunk.length;) {
      const newline = chunk.indexOf(NEWLINE, start);
      const end = newline === -1 ? chunk.length : newline;
      parts.push(chunk.subarray(start, end));
      length += end - start;
      start = end + 1;
      if (length > mostBytes) throw badInput(`A line is longer than ${mostBytes} bytes.`);
      if (newline === -1) continue;
      yield Buffer.concat(parts).toString();
      [parts, length] = [[], 0];
    }
}
