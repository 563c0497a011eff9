import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url)).replace(/\/$/, '');
export const TEAMUX = `${ROOT}/bin/teamux`;
export const TMUX = process.env.TEAMUX_TMUX || 'tmux';

/** Starts a program. The promise resolves with its result and also carries the process. */
export function run(program, args, { input = '', ...options } = {}) {
  const child = spawn(program, args, options);
  const seen = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (seen.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (seen.stderr += text));
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);
  const result = new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (code, signal) => resolve({ code, signal, ...seen, all: seen.stdout + seen.stderr }));
  });
  return Object.assign(result, { child, seen });
}

export async function must(running) {
  const result = await running;
  if (result.code !== 0) throw new Error(`Exited with ${result.code ?? result.signal}:\n${result.all}`);
  return result.stdout;
}
