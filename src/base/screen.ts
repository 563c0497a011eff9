import { interruptibly } from './interrupt.js';

// The alternate screen, without line wrap, so that a miscounted width can't scroll it.
const ENTER = '\x1b[?1049h\x1b[?7l\x1b[?25l\x1b[2J';
const LEAVE = '\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l';

export interface Screen {
  readonly columns: number;
  readonly rows: number;
  /** Rewrites only the lines that changed. The cursor is hidden unless it is given. */
  paint(lines: readonly string[], cursor?: { x: number; y: number }): void;
}

/** Gives `work` the whole terminal, and gives it back however the work or the process ends. */
export async function withScreen<T>(onResize: () => void, work: (screen: Screen) => Promise<T>): Promise<T> {
  const { stdout } = process;
  let shown: readonly string[] = [];
  let placed = '';
  let isOpen = true;
  const resized = (): void => {
    shown = [];
    onResize();
  };
  const leave = (): void => {
    if (isOpen) stdout.write(LEAVE);
    isOpen = false;
    stdout.off('resize', resized);
    process.off('exit', leave);
  };
  const screen: Screen = {
    get columns() {
      return stdout.columns || 80;
    },
    get rows() {
      return stdout.rows || 24;
    },
    paint(lines, cursor) {
      const next = Array.from({ length: screen.rows }, (_, row) => lines[row] ?? '');
      const changes = next
        .map((line, row) => (line === shown[row] ? '' : `\x1b[${row + 1};1H\x1b[2K${line}`))
        .join('');
      const place = cursor ? `\x1b[${cursor.y + 1};${cursor.x + 1}H\x1b[?25h` : '';
      if (isOpen && (changes !== '' || place !== placed))
        stdout.write((placed && '\x1b[?25l') + changes + place);
      [shown, placed] = [next, place];
    },
  };
  stdout.on('resize', resized).write(ENTER);
  process.once('exit', leave);
  try {
    return await interruptibly(leave, () => work(screen));
  } finally {
    leave();
  }
}
