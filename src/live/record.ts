import { closeSync, constants, ftruncateSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { attempt } from '../base/errors.js';
import { printable, toJson } from '../base/text.js';
import type { Feed, FeedMessage, Picture } from './messages.js';
import { FramePainter } from './painter.js';
import { drawWindow, readyToDraw } from './window.js';

/** The most columns or rows. A picture can come from another account, and could claim any size. */
const MOST_CELLS = 1000;

/**
 * An asciicast v2 file. Each event is written whole as it happens, so the file plays however its
 * writer ends.
 */
export class Recording {
  bytes = 0;
  isFull = false;
  /** The columns and rows that playing it takes. */
  largest: [number, number] = [0, 0];
  private readonly descriptor: number;
  private readonly painter = new FramePainter('all', true);
  private startedAt = 0;
  private size = '';

  constructor(
    private readonly file: string,
    private readonly mostBytes: number,
  ) {
    this.descriptor = openSync(file, constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL, 0o600);
  }

  /** Records until the feed ends. The feed is closed when the file is full or can't be written. */
  follow(open: (onMessage: (message: FeedMessage) => void) => Feed): Feed {
    let failure: Error | undefined;
    const feed = open((message) => {
      try {
        if ('picture' in message && !this.isFull) this.add(message.picture);
      } catch (error) {
        failure = error as Error;
      }
      if (this.isFull || failure) feed.close();
      else feed.ask({ ask: 'picture' });
    });
    feed.ask({ ask: 'picture' });
    const ended = feed.ended
      .then(() => (failure ? Promise.reject(failure) : undefined))
      .finally(() => this.close());
    return { ask: (request) => feed.ask(request), close: () => feed.close(), ended };
  }

  private add(taken: Picture): void {
    const picture = readyToDraw(taken);
    const [columns = 1, rows = 1] = [picture.width, picture.height].map((cells) =>
      Math.max(1, Math.min(cells, MOST_CELLS)),
    );
    const size = `${columns}x${rows}`;
    if (this.size === '') this.startedAt = performance.now();
    const time = this.elapsed();
    const lines: unknown[] = [];
    if (this.size === '') {
      const timestamp = Math.floor(Date.now() / 1000);
      lines.push({
        version: 2,
        width: columns,
        height: rows,
        timestamp,
        title: printable(picture.name),
        env: { TERM: 'xterm-256color' },
      });
    } else if (size !== this.size) lines.push([time, 'r', size]);
    if (size !== this.size) this.painter.forget();
    this.size = size;
    this.largest = [Math.max(columns, this.largest[0]), Math.max(rows, this.largest[1])];
    const active = picture.panes.find((pane) => pane.active);
    const text = this.painter.paint(drawWindow(picture, active, { x: 0, y: 0, columns, rows }));
    this.write(
      [...lines, ...(text === '' ? [] : [[time, 'o', text]])].map((line) => `${toJson(line)}\n`).join(''),
    );
  }

  private write(text: string): void {
    const length = Buffer.byteLength(text);
    this.isFull ||= this.bytes + length > this.mostBytes;
    if (this.isFull) return;
    try {
      writeFileSync(this.descriptor, text);
    } catch (error) {
      // A full disk would leave half an event.
      ftruncateSync(this.descriptor, this.bytes);
      throw error;
    }
    this.bytes += length;
  }

  private elapsed(): number {
    return Math.round(performance.now() - this.startedAt) / 1000;
  }

  private close(): void {
    // A final event keeps the last screen up for as long as it really lasted. It also moves the
    // cursor to the bottom, so that the prompt after playback starts below the screen.
    const end = `${toJson([this.elapsed(), 'o', `\x1b[${this.largest[1]}H\x1b[?25h`])}\n`;
    if (this.bytes > 0) attempt(() => this.write(end));
    closeSync(this.descriptor);
    if (this.bytes === 0) rmSync(this.file, { force: true });
  }
}
