import { isatty } from 'node:tty';
import { refusal } from '../base/errors.js';
import { endProcess } from '../base/interrupt.js';
import { printable, printableLines, toJson } from '../base/text.js';
import { saysYes, type Ui } from '../base/ui.js';

/**
 * How commands print and ask. `say` and `warn` strip control characters, but `print` doesn't, so
 * its caller must.
 */
export interface Terminal extends Ui {
  /** The terminal's width. It is absent when the output isn't a terminal. */
  readonly columns: number | undefined;
  readonly colors: boolean;
  print(text: string): void;
  json(value: unknown): void;
  ask: (question: string) => Promise<string>;
}

const streamsWithErrorHandler = new Set<NodeJS.WriteStream>();

function write(stream: NodeJS.WriteStream, text: string): void {
  if (!streamsWithErrorHandler.has(stream)) {
    streamsWithErrorHandler.add(stream);
    // `tls | head -1` closes the pipe early, which is no failure. A full disk is.
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code === 'EPIPE' || error.code === 'EIO') return;
      process.exitCode = 1;
      if (stream === process.stdout)
        write(process.stderr, `teamux: The output couldn't be written (${error.message}).\n`);
    });
  }
  stream.write(text);
}

async function ask(question: string): Promise<string> {
  const { createInterface } = await import('node:readline');
  const reader = createInterface({ input: process.stdin, output: process.stdout });
  return new Promise((resolve) => {
    reader.on('SIGINT', () => {
      reader.removeAllListeners('close').close();
      write(process.stdout, '\n');
      void endProcess(130);
    });
    reader.on('close', () => resolve(''));
    reader.question(`${printable(question)} `, (answer) => {
      resolve(answer.trim());
      reader.close();
    });
  });
}

export function createTerminal(assumeYes = false): Terminal {
  const onScreen = isatty(1);
  const interactive = onScreen && isatty(0);
  const print = (text: string): void => write(process.stdout, text);
  return {
    interactive,
    get columns() {
      return onScreen ? process.stdout.columns || 80 : undefined;
    },
    colors: onScreen && !process.env.NO_COLOR && process.env.TERM !== 'dumb',
    print,
    ask,
    assumesYes: assumeYes,
    say: (text) => print(`${printableLines(text)}\n`),
    warn: (text) => write(process.stderr, `${printableLines(text).replace(/^/gm, 'teamux: ')}\n`),
    json: (value) => print(`${toJson(value, 2)}\n`),
    async confirm(question) {
      if (assumeYes) return;
      if (!interactive) throw refusal(`${question} There is no terminal to ask at; add --yes to agree.`);
      if (!(await saysYes({ ask }, question))) throw refusal('Cancelled.');
    },
  };
}
