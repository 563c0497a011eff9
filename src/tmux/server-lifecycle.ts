// Starting and stopping whole servers.
import type { Address } from './address.js';
import { ifFormat } from './commands.js';
import { callStartingServer } from './create.js';
import type { Tmux } from './engine.js';
import { callTmux } from './process.js';
import { literal, toScript } from './quote.js';

/** Starts a server that keeps running while it has no sessions and no clients. */
export async function startPersistentServer(
  address: Address,
  configFlags: readonly string[],
  environment: NodeJS.ProcessEnv,
): Promise<void> {
  const commands = [
    ['start-server'],
    ['set-option', '-s', 'exit-empty', 'off'],
    ['set-option', '-s', 'exit-unattached', 'off'],
  ];
  await callStartingServer(address, configFlags, commands, environment);
}

/** Starts a server that reads no config, with a detached session of 100 by 30 for each program. */
export async function startDemoServer(
  address: Address,
  sessions: readonly { name?: string; program: readonly string[] }[],
  directory: string,
  env: NodeJS.ProcessEnv,
): Promise<void> {
  const commands = sessions.map(({ name, program }) => [
    ...['new-session', '-d', '-x', '100', '-y', '30', '-c', literal(directory)],
    ...(name === undefined ? [] : ['-s', literal(name)]),
    ...['--', ...program],
  ]);
  await callTmux(address, commands, { start: ['-f', '/dev/null'], env });
}

/** Ends the server and every session on it. Nothing is archived. */
export async function killServer(tmux: Tmux): Promise<void> {
  await tmux.run([['kill-server']]);
}

/**
 * A line for tmux.conf that runs a shell command in the background, with `--socket PATH` added.
 * It does so only on a user's default server, and ignores the command's output and failure.
 */
export function onDefaultServerStart(shellCommand: string): string {
  const run = `${literal(shellCommand)} --socket #{q:socket_path} >/dev/null 2>&1 || true`;
  return toScript([ifFormat('#{m:*/tmux-*/default,#{socket_path}}', [['run-shell', '-b', run]])]);
}
