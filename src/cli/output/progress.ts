import { printable } from '../../base/text.js';

const SLOW_MILLISECONDS = 700;

/**
 * Shows how far `work` has come, if it turns out to be slow. On a terminal the line is redrawn in
 * place. Anywhere else it is printed once.
 */
export async function withProgress<T>(
  describe: (done: number, total: number) => string,
  work: (onProgress: (done: number, total: number) => void) => Promise<T>,
): Promise<T> {
  const { stderr } = process;
  let timer: NodeJS.Timeout | undefined;
  let line = '';
  let isShown = false;
  const draw = (): void => {
    if (stderr.isTTY) stderr.write(`\r\x1b[K${line}\r`);
    else if (!isShown && line !== '') stderr.write(`${line}\n`);
    isShown = line !== '';
  };
  const onProgress = (done: number, total: number): void => {
    line = done < total ? printable(describe(done, total)) : '';
    if (isShown) draw();
    if (done === total) clearTimeout(timer);
    else timer ??= setTimeout(draw, SLOW_MILLISECONDS);
  };
  try {
    return await work(onProgress);
  } finally {
    // This erases the line.
    onProgress(0, 0);
  }
}
