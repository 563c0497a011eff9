// Has a throwaway server read a tmux.conf, to learn its key bindings without its side effects.
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { attempt } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { remove } from '../system/files.js';
import { socketAddress } from './address.js';
import { callStartingServer } from './create.js';
import type { Tmux } from './engine.js';
import { isProblem } from './failures.js';
import { callTmux, processEngine } from './process.js';

// The commands that start a program or reach outside the server, each with its short alias.
const COMMANDS_WITH_EFFECTS = {
  'run-shell': 'run',
  'new-session': 'new',
  'new-window': 'neww',
  'split-window': 'splitw',
  'respawn-pane': 'respawnp',
  'respawn-window': 'respawnw',
  'attach-session': 'attach',
  'display-popup': 'popup',
  'pipe-pane': 'pipep',
  'save-buffer': 'saveb',
  'kill-server': 'kill-server',
};

// During a dry run, each of those is an alias for this stub. send-keys accepts any arguments, and
// only types them into the `cat` in the throwaway server's one pane.
const STUB = 'send-keys -l -- rehearsed:';
// A config may turn these on, and the server must outlive the client that read it.
const KEEP_RUNNING = [
  ['set-option', '-s', 'exit-unattached', 'off'],
  ['set-option', '-g', 'destroy-unattached', 'off'],
];
const SKIPPED = '@teamux-skipped';

/** A binding's command as the config wrote it, without the stub that the aliases put in. */
export const asWritten = (command: string): string =>
  command.replace(/send-keys (-l )?(-- )?rehearsed:/g, '');

/**
 * Runs `work` on a throwaway server with tmux's defaults. The server has its own TMUX_TMPDIR and no
 * TMUX, so a `tmux` command that a config runs can't reach a real server.
 */
export async function withBlankServer<T>(home: string, work: (tmux: Tmux) => Promise<T>): Promise<T> {
  const directory = mkdtempSync(join(tmpdir(), 'teamux-keys-'));
  const tmux = processEngine(socketAddress(join(directory, 'socket')));
  const { PATH, LANG, TERM, USER } = process.env;
  const environment = { PATH, LANG, TERM, USER, HOME: home, TMUX_TMPDIR: directory, SHELL: '/bin/sh' };
  const starting = callStartingServer(
    tmux.address,
    ['-f', '/dev/null'],
    [['new-session', '-dP', '-F', '#{pid}', '-c', directory, 'cat', '-']],
    environment,
  );
  const cleanUp = async (): Promise<void> => {
    // Use a signal, since a dry run replaces kill-server with the stub.
    const pid = Number(await starting.catch(() => ''));
    if (pid > 0) attempt(() => process.kill(pid));
    remove(directory);
  };
  return interruptibly(cleanUp, () => starting.then(() => work(tmux)).finally(cleanUp));
}

/**
 * Has a blank server read config files. No program runs, except for the tests of `if-shell`.
 * Returns tmux's error messages, and whether any command was replaced by the stub.
 */
export async function dryRunConfig(
  tmux: Tmux,
  files: readonly string[],
): Promise<{ errors: string[]; hasSkipped: boolean }> {
  const aliases = Object.entries(COMMANDS_WITH_EFFECTS).flatMap(([name, alias]) =>
    [name, alias].map((word) => `${word}=${STUB}${name}`),
  );
  await tmux.run([
    ...aliases.map((alias, index) => ['set-option', '-s', `command-alias[${9000 + index}]`, alias]),
    ['set-hook', '-g', 'after-send-keys[9000]', `set-option -g ${SKIPPED} 1`],
  ]);
  const errors: string[] = [];
  // source-file takes a glob, so the path's special characters are escaped.
  for (const file of files)
    await callTmux(tmux.address, [['source-file', file.replace(/[*?[\\]/g, '\\$&')]], {
      also: [KEEP_RUNNING],
    }).catch((error: unknown) => {
      if (!isProblem(error, 'command')) throw error;
      errors.push(
        ...`${error.message.replace(/^tmux: (failed without saying why)?/, '')}\n${error.output}`
          .split('\n')
          .filter(Boolean),
      );
    });
  return { errors, hasSkipped: (await tmux.run([['show-options', '-gqv', SKIPPED]])) !== '' };
}
