import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { attempt } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { remove } from '../system/files.js';
import { socketAddress } from './address.js';
import { callStarting } from './create.js';
import type { Tmux } from './engine.js';
import { isProblem } from './failures.js';
import { callTmux, processEngine } from './process.js';

// Each of these, by any of its names, starts a program or reaches outside the server.
const EFFECTS = {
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

// send-keys takes any arguments, and here types them at a `cat`.
const IN_PLACE = 'send-keys -l -- rehearsed:';
// A config may turn these on, and the server must outlive the client that read it.
const STAY = [
  ['set-option', '-s', 'exit-unattached', 'off'],
  ['set-option', '-g', 'destroy-unattached', 'off'],
];
const SKIPPED = '@teamux-skipped';

/** A binding's command as the config wrote it. */
export const asWritten = (command: string): string =>
  command.replace(/send-keys (-l )?(-- )?rehearsed:/g, '');

/** A throwaway server with tmux's defaults. Its environment has nothing that could lead a config to a real one. */
export async function withBlankServer<T>(home: string, work: (tmux: Tmux) => Promise<T>): Promise<T> {
  const directory = mkdtempSync(join(tmpdir(), 'teamux-keys-'));
  const tmux = processEngine(socketAddress(join(directory, 'socket')));
  const { PATH, LANG, TERM, USER } = process.env;
  const environment = { PATH, LANG, TERM, USER, HOME: home, TMUX_TMPDIR: directory, SHELL: '/bin/sh' };
  const starting = callStarting(
    tmux.address,
    ['-f', '/dev/null'],
    [['new-session', '-dP', '-F', '#{pid}', '-c', directory, 'cat', '-']],
    environment,
  );
  const cleanUp = async (): Promise<void> => {
    // By a signal, since a rehearsal turns kill-server off.
    const pid = Number(await starting.catch(() => ''));
    if (pid > 0) attempt(() => process.kill(pid));
    remove(directory);
  };
  return interruptibly(cleanUp, () => starting.then(() => work(tmux)).finally(cleanUp));
}

/** Has a blank server read config files without running anything but the tests of `if-shell`. Returns tmux's complaints, and whether it skipped something. */
export async function dryRunConfig(
  tmux: Tmux,
  files: readonly string[],
): Promise<{ complaints: string[]; hasSkipped: boolean }> {
  const aliases = Object.entries(EFFECTS).flatMap(([name, alias]) =>
    [name, alias].map((word) => `${word}=${IN_PLACE}${name}`),
  );
  await tmux.run([
    ...aliases.map((alias, index) => ['set-option', '-s', `command-alias[${9000 + index}]`, alias]),
    ['set-hook', '-g', 'after-send-keys[9000]', `set-option -g ${SKIPPED} 1`],
  ]);
  const complaints: string[] = [];
  for (const file of files)
    await callTmux(tmux.address, [['source-file', file.replace(/[*?[\\]/g, '\\$&')]], { also: [STAY] }).catch(
      (error: unknown) => {
        if (!isProblem(error, 'command')) throw error;
        complaints.push(
          ...`${error.message.replace(/^tmux: (failed without saying why)?/, '')}\n${error.output}`
            .split('\n')
            .filter(Boolean),
        );
      },
    );
  return { complaints, hasSkipped: (await tmux.run([['show-options', '-gqv', SKIPPED]])) !== '' };
}
