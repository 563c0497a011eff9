import { painter } from '../../base/paint.js';
import { printable } from '../../base/text.js';
import { diagnose } from '../../host/doctor/checks.js';
import { always, defineCommand, JSON_OUTPUT } from '../definition.js';

const TINTS = { ok: 'green', warn: 'yellow', fail: 'red' } as const;

export const doctor = defineCommand({
  name: 'doctor',
  summary: 'Check this host, and say how to fix what is wrong',
  options: JSON_OUTPUT,
  examples: ['teamux doctor'],
  // Some checks need root, so `diagnose` gives it up only after those.
  staysRoot: always,
  async run(invocation) {
    const { options, terminal } = invocation;
    const checks = await diagnose(() => invocation.context);
    const paint = painter(terminal.colors);
    if (options.json) terminal.json({ version: 1, checks });
    else
      for (const { check, status, detail, fix } of checks)
        terminal.print(
          `${paint(TINTS[status], status.padEnd(4))}  ${check.padEnd(8)}  ${printable(detail)}\n${fix === undefined ? '' : `${' '.repeat(16)}fix: ${printable(fix)}\n`}`,
        );
    return checks.some(({ status }) => status === 'fail') ? 1 : 0;
  },
});
