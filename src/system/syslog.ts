import { spawn } from 'node:child_process';
import { printable } from '../base/text.js';

/**
 * Writes a line to syslog, which members can't edit as they can teamux's own log. It does nothing
 * on a host without `logger` or a log daemon.
 */
export function syslog(text: string): void {
  spawn('logger', ['-t', 'teamux', '-p', 'auth.info', '--', printable(text)], { stdio: 'ignore' }).on(
    'error',
    () => undefined,
  );
}
