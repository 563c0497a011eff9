// Chooses the key bindings that the onboarding page shows.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import * as v from 'valibot';
import type { Context } from '../servers/context.js';
import { teamJob } from '../servers/team-job.js';
import { findAccount, loginName } from '../system/accounts.js';
import { configHome } from '../system/directories.js';
import { isKeyboardShortcut, readServerKeys, type ServerKeys } from '../tmux/cheat-sheet-keys.js';
import { describeCommand } from '../tmux/command-descriptions.js';
import { dryRunConfig, withBlankServer } from '../tmux/config-dry-run.js';
import { isProblem } from '../tmux/failures.js';
import { keystrokes } from '../tmux/key-bindings.js';
import { configFlags } from '../writes/start-flags.js';
import { essentialsOf, Example } from './examples.js';

const Hints = v.array(v.object({ keys: v.string(), action: v.string() }));

/** `others` are the keys that the team has bound itself, beyond those in the examples. */
const TeamKeys = v.object({ essentials: Hints, examples: v.array(Example), others: Hints });

const MAX_NOTE_WORDS = 8;

/** `defaults` are tmux's own bindings, which the page doesn't list. */
function hintsFrom(team: ServerKeys, defaults: ServerKeys): v.InferOutput<typeof TeamKeys> {
  const { prefix, bindings } = team;
  const { hints, examples, shown } = essentialsOf(team);
  const custom = bindings.flatMap((binding) => {
    const { table, key, command, note } = binding;
    const sameCommand = defaults.bindings.filter((usual) => usual.command === command);
    const isDefault = sameCommand.some((usual) => usual.table === table && usual.key === key);
    const action = note ?? describeCommand(command) ?? sameCommand[0]?.note;
    const keys = keystrokes(binding, prefix);
    const isShown = !isDefault && isKeyboardShortcut(binding, prefix) && !shown.includes(keys);
    return isShown && action
      ? { keys, action: action.split(/\s+/).slice(0, MAX_NOTE_WORDS).join(' '), hasNote: note !== undefined }
      : [];
  });
  // Keys with a note come first, since a key that the team has explained is more likely to matter.
  const ranked = custom
    .sort((a, b) => Number(b.hasNote) - Number(a.hasNote))
    .map(({ keys, action }) => ({ keys, action }));
  return { essentials: hints, examples, others: ranked };
}

/** The tmux configs that the server would start with. The team's server uses its account's home. */
function tmuxConfigFiles({ config, ui }: Context): { home: string; files: string[] } {
  // A dry run still runs if-shell tests, and any member can write the tmux.conf in the team's home.
  // So only the team's account itself may read that file.
  if (config.account !== undefined && config.account !== loginName() && config.tmuxConf === undefined) {
    ui.warn(`No server is running, so the keys in ${config.account}'s own tmux.conf are missing.`);
    return { home: '/', files: ['/etc/tmux.conf'].filter(existsSync) };
  }
  const teamHome = config.account === loginName() ? findAccount(config.account)?.home : undefined;
  const home = teamHome ?? homedir();
  const folder = teamHome === undefined ? configHome() : join(home, '.config');
  const usual = ['/etc/tmux.conf', join(home, '.tmux.conf'), join(folder, 'tmux/tmux.conf')];
  return {
    home,
    files: config.tmuxConf === undefined ? usual.filter(existsSync) : configFlags(config).slice(1),
  };
}

/** The running server's keys. If it isn't running, they come from a dry run of its config. */
export const teamKeys = teamJob('keys', TeamKeys, async (context) => {
  const running = await readServerKeys(context.server.tmux).catch((error: unknown) => {
    if (isProblem(error, 'no-server')) return undefined;
    throw error;
  });
  const { home, files } = running ? { home: '/', files: [] } : tmuxConfigFiles(context);
  return withBlankServer(home, async (blank) => {
    const defaults = await readServerKeys(blank);
    if (running) return hintsFrom(running, defaults);
    const { errors, hasSkipped } = await dryRunConfig(blank, files);
    const read = files.join(' or ');
    for (const error of errors)
      context.ui.warn(`tmux refuses part of ${read}, so keys may be missing: ${error}`);
    if (hasSkipped)
      context.ui.warn(
        `No server is running, so the scripts, plugins and sessions in ${read} weren't started. Keys that they add are missing.`,
      );
    return hintsFrom(await readServerKeys(blank), defaults);
  });
});
