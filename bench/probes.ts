import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { until } from '../tests/support/until.js';

/** Milliseconds from `act` until the process prints the text. */
export async function timeUntil({ child, seen }, text, act) {
  seen.stdout = '';
  const began = performance.now();
  await act();
  while (!seen.stdout.includes(text)) await once(child.stdout, 'data');
  return performance.now() - began;
}

/** A shell in a real pseudo-terminal, whose bytes arrive as they are written. */
export async function inTerminal(lab, columns = 80, rows = 24) {
  const terminal = lab.start(
    'script',
    ['-qfc', `stty cols ${columns} rows ${rows}; exec sh -i`, '/dev/null'],
    {
      input: null,
    },
  );
  await until(() => terminal.seen.stdout.includes('$'));
  const press = (keys, text) => timeUntil(terminal, text, () => terminal.child.stdin.write(keys));
  return Object.assign(press, { terminal });
}

export const cpuSeconds = (pid) => Number(readFileSync(`/proc/${pid}/schedstat`, 'utf8').split(' ')[0]) / 1e9;
/** With the children that it has waited for, since a poll's client is replaced every few seconds. */
export const processSeconds = (pid) =>
  readFileSync(`/proc/${pid}/stat`, 'utf8')
    .split(') ')[1]
    .split(' ')
    .slice(11, 15)
    .reduce((total, ticks) => total + ticks / 100, 0);
