import { spawn } from 'node:child_process';
import { printable } from '../base/text.js';

/** A second record, which no member can edit. A host without `logger` or a log daemon goes without. */
export function syslog(text: string): void {
  spawn('logger', ['-t', 'teamux', '-p', 'auth.info', '--', printable(text)], { stdio: 'ignore' }).on(
    'error',
    () => undefined,
  );
}
