import { StringDecoder } from 'node:string_decoder';
import { onlyColours, withoutColours } from '../base/text.js';
import type { Sink } from './screens.js';

/**
 * Takes a pane's text in any chunks, and passes it on in whole lines. It drops the empty rows at
 * the end, and every escape sequence except, with `colors`, the colours.
 */
export function screenSink(write: (text: string) => void, colors: boolean): Sink {
  const decoder = new StringDecoder();
  let partial = '';
  let blanks = 0;
  const take = (lines: string[]): void => {
    let text = '';
    for (const line of lines.map(onlyColours)) {
      const plain = withoutColours(line).trimEnd();
      if (plain === '') blanks += 1;
      else {
        text += `${'\n'.repeat(blanks)}${colors ? line : plain}\n`;
        blanks = 0;
      }
    }
    write(text);
  };
  return {
    write(bytes) {
      const lines = (partial + decoder.write(bytes)).split('\n');
      partial = lines.pop() ?? '';
      take(lines);
    },
    end() {
      take([partial]);
      if (colors) write('\x1b[0m');
    },
  };
}
