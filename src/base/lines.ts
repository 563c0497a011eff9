import { badInput } from './errors.js';

const NEWLINE = 0x0a;

/**
 * Yields each complete line of a stream. It throws as soon as a line exceeds `mostBytes`, so the
 * sender can't use up this process's memory.
 */
export async function* boundedLines(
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
