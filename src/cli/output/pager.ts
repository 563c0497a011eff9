import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { interruptibly } from '../../base/interrupt.js';
import type { Terminal } from '../terminal.js';
import { holdVerboseLines } from '../verbose.js';

const flushed = (stream: Writable): Promise<void> =>
  new Promise((resolve) => stream.write('', () => resolve()));

/**
 * At a terminal, sends the output through $PAGER, or else through `less` opened at the end.
 * Anywhere else it is printed directly. `drained` resolves once what was written has been taken.
 */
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
  const closed = once(pager, 'close').finally(holdVerboseLines());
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
