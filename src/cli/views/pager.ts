import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { interruptibly } from '../../base/interrupt.js';
import { onlyColours, withoutColours } from '../../base/text.js';
import type { Sink } from '../../tmux/screens.js';
import type { Terminal } from '../terminal.js';

/** Takes a pane's text in any chunks, and passes on whole lines with only their colours, less the empty rows at the end. */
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

const flushed = (stream: Writable): Promise<void> =>
  new Promise((resolve) => stream.write('', () => resolve()));

/** Sends long output through $PAGER at a terminal, opened at its end, and straight out anywhere else. */
export async function paged(
  terminal: Terminal,
  produce: (write: (text: string) => void, drained: () => Promise<void>) => Promise<void>,
): Promise<void> {
  if (!terminal.interactive)
    return produce(
      (text) => terminal.print(text),
      () => flushed(process.stdout),
    );
  const command =
    process.env.PAGER || 'if command -v less >/dev/null; then exec less -RFX +G; else exec cat; fi';
  const pager = spawn('/bin/sh', ['-c', command], {
    stdio: ['pipe', 'inherit', 'inherit'],
    env: { LESS: '-R', ...process.env },
  });
  const input: Writable = pager.stdin.on('error', () => undefined);
  const closed = once(pager, 'close');
  // The pager handles Ctrl-C itself, and has the terminal until it quits.
  await interruptibly(
    () => closed,
    async () => {
      try {
        await produce(
          (text) => input.write(text),
          () => flushed(input),
        );
      } finally {
        input.end();
        await closed;
      }
    },
  );
}
