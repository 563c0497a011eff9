import { existsSync,mkdtempSync } from 'node:fs';
import { homedir,tmpdir } from 'node:os';
import { join } from 'node:path';
import { badInput } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import type { Config } from '../config/config.js';
import { configFlags } from '../inventory/start.js';
import { configHome } from '../system/directories.js';
import { remove } from '../system/store.js';
import { socketAddress } from '../tmux/address.js';
import { callStarting } from '../tmux/create.js';
import { isProblem } from '../tmux/failures.js';
import { keysFor,keystrokes,readBindings,type Binding } from '../tmux/keys.js';
import { processEngine } from '../tmux/process.js';

export interface KeyHint {
  keys: string;
  action: string;
}

const ESSENTIALS = [
  { action: 'detach', command: /^detach-client$/, typed: 'detach' },
  { action: 'rename window', command: /rename-window/, typed: 'rename-window' },
  { action: 'broadcast to panes', command: /synchronize-panes/, typed: 'setw synchronize-panes' },
];

const MAX_COMMAND = 48;

function teamConfigs(config: Config): string[] {
  if (config.tmuxConf === undefined)
    return ['/etc/tmux.conf', join(homedir(), '.tmux.conf'), join(configHome(), 'tmux/tmux.conf')].filter(existsSync);
  return configFlags(config).slice(1);
}

function hintsFrom(prefix: string, bindings: readonly Binding[], defaults: readonly Binding[]): KeyHint[] {
  const prompt = keysFor(bindings, prefix, /^command-prompt$/);
  const essentials = ESSENTIALS.map(({ action, command, typed }) => ({
    action,
    keys: keysFor(bindings.filter((binding) => !binding.command.includes('display-menu')), prefix, command) ?? (prompt === undefined ? `tmux ${typed}` : `${prompt}${typed}`),
  }));
  const isDefault = (binding: Binding): boolean => defaults.some(({ table, key, command }) => table === binding.table && key === binding.key && command === binding.command);
  const rebound = bindings
    .filter((binding) => !isDefault(binding) && binding.command !== 'send-prefix' && !/Mouse|Wheel|Click/.test(binding.key))
    .map((binding) => ({
      keys: keystrokes(binding, prefix),
      action: binding.command.length > MAX_COMMAND ? `${binding.command.slice(0, MAX_COMMAND - 1)}…` : binding.command,
    }))
    .filter(({ keys }) => !essentials.some((essential) => essential.keys === keys));
  return [{ keys: prefix, action: 'prefix' }, ...essentials, ...rebound];
}

/** Has tmux itself read the team's config, on a throwaway server, and compares its keys with the defaults. */
export async function teamKeys(config: Config): Promise<KeyHint[]> {
  const files = teamConfigs(config);
  const directory = mkdtempSync(join(tmpdir(), 'teamux-keys-'));
  const tmux = processEngine(socketAddress(join(directory, 'socket')));
  const cleanUp = async (): Promise<void> => {
    await tmux.run([['kill-server']]).catch(() => undefined);
    remove(directory);
  };
  return interruptibly(cleanUp, async () => {
    try {
      await callStarting(tmux.address, ['-f', '/dev/null'], [['start-server'], ['set-option', '-s', 'exit-empty', 'off'], ['new-session', '-d', 'cat', '-']]);
      const defaults = await readBindings(tmux);
      // With -f, tmux hides a config's errors; source-file reports them.
      for (const file of files) await callStarting(tmux.address, ['-N'], [['source-file', file.replace(/[*?[\\]/g, '\\$&')]]);
      const prefix = (await tmux.run([['show-options', '-gv', 'prefix']])).trim();
      return hintsFrom(prefix, await readBindings(tmux), defaults);
    } catch (error) {
      if (!isProblem(error, 'command')) throw error;
      throw badInput(`tmux can't read ${files.join(' or ')}, so its keys would be wrong. Fix this first:\n${error.message}\n${error.output}`.trim());
    } finally {
      await cleanUp();
    }
  });
}
