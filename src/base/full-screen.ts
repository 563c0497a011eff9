import { interruptibly } from './interrupt.js';

// Switches to the alternate screen, hides the cursor, and turns line wrap off so that a miscounted
// width can't scroll the screen. LEAVE undoes all three.
const ENTER = '\x1b[?1049h\x1b[?7l\x1b[?25l\x1b[2J';
const LEAVE = '\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l';

export interface FullScreen {
  readonly columns: number;
  readonly rows: number;
  /** Rewrites only the lines that changed. */
  paint(lines: readonly string[]): void;
  /** Writes raw text, for a caller that works out the changes itself. */
  write(text: string): void;
}

/** Gives `work` the whole terminal, and gives it back however the work or the process ends. */
export async function withFullScreen<T>(
  onResize: () => void,
  work: (screen: FullScreen) => Promise<T>,
): Promise<T> {
  const { stdout } = process;
  let shown: readonly string[] = [];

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
  const screen: FullScreen = {
    get columns() {
      return stdout.columns || 80;
    },
    get rows() {
      return stdout.rows || 24;
    },
    write(text) {
      if (isOpen && text !== '') stdout.write(text);
    },
    paint(lines) {
      const next = Array.from({ length: screen.rows }, (_, row) => lines[row] ?? '');
      const changes = next
        .map((line, row) => (line === shown[row] ? '' : `\x1b[${row + 1};1H\x1b[2K${line}`))
        .join('');
      screen.write(changes);
      shown = next;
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
