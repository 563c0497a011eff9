import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import * as v from 'valibot';
import type { Context } from '../servers/context.js';
import { teamJob } from '../servers/team-job.js';
import { findAccount, loginName } from '../system/accounts.js';
import { configHome } from '../system/directories.js';
import { asWritten, dryRunConfig, withBlankServer } from '../tmux/config-dry-run.js';
import type { Tmux } from '../tmux/engine.js';
import { isProblem } from '../tmux/failures.js';
import { keystrokes, readBindings, readNotes, type Binding } from '../tmux/key-bindings.js';
import { configFlags } from '../updates/start-server.js';
import { essentialsOf, Example } from './examples.js';
import { phraseFor } from './phrases.js';

const Hints = v.array(v.object({ keys: v.string(), action: v.string() }));

/** `others` are the keys that the team has bound itself, beyond those in the examples. */
const TeamKeys = v.object({ essentials: Hints, examples: v.array(Example), others: Hints });

interface Keymap {
  prefix: string;
  bindings: (Binding & { note: string | undefined })[];
}

const MAX_NOTE_WORDS = 8;

async function keymapOf(tmux: Tmux): Promise<Keymap> {
  const [prefix, bindings, afterPrefix, root] = await Promise.all([
    tmux.run(['prefix', 'prefix2'].map((option) => ['show-options', '-gv', option])),
    readBindings(tmux),
    readNotes(tmux, 'prefix'),
    readNotes(tmux, 'root'),
  ]);
  return {
    prefix: prefix.split('\n', 2).find((key) => key !== 'None') ?? 'None',
    bindings: bindings
      // teamux's own come and go.
      .filter(({ command }) => !/TEAMUX_|display-menu/.test(command))
      .map((binding) => ({
        ...binding,
        command: asWritten(binding.command),
        note: (binding.table === 'prefix' ? afterPrefix : root).get(binding.key),
      })),
  };
}

function hintsFrom({ prefix, bindings }: Keymap, defaults: Keymap): v.InferOutput<typeof TeamKeys> {
  const { hints, examples, shown } = essentialsOf(prefix, bindings);
  const custom = bindings.flatMap((binding) => {
    const { table, key, command, note } = binding;
    const alike = defaults.bindings.filter((usual) => usual.command === command);
    const isUsual = alike.some((usual) => usual.table === table && usual.key === key);
    const action = note ?? phraseFor(command) ?? alike[0]?.note;
    const keys = keystrokes(binding, prefix);
    const isShown =
      !isUsual &&
      !command.startsWith('send-prefix') &&
      !/Mouse|Wheel|Click/.test(key) &&
      !shown.includes(keys) &&
      (table === 'root' || prefix !== 'None');
    return isShown && action
      ? { keys, action: action.split(/\s+/).slice(0, MAX_NOTE_WORDS).join(' '), hasNote: note !== undefined }
      : [];
  });
  // A key that the team has troubled to explain is the likelier to matter.
  const ranked = custom
    .sort((a, b) => Number(b.hasNote) - Number(a.hasNote))
    .map(({ keys, action }) => ({ keys, action }));
  return { essentials: hints, examples, others: ranked };
}

/** The files that the server would start with, which for the team's are not those of whoever asks. */
function configOf({ config, ui }: Context): { home: string; files: string[] } {
  // A tmux.conf runs its if-shell tests, and any member can write the one in the team's home.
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

/** The keys of the running server, or else of its config as tmux itself reads it. */
export const teamKeys = teamJob('keys', TeamKeys, async (context) => {
  const running = await keymapOf(context.server.tmux).catch((error: unknown) => {
    if (isProblem(error, 'no-server')) return undefined;
    throw error;
  });
  const { home, files } = running ? { home: '/', files: [] } : configOf(context);
  return withBlankServer(home, async (blank) => {
    const defaults = await keymapOf(blank);
    if (running) return hintsFrom(running, defaults);
    const { complaints, hasSkipped } = await dryRunConfig(blank, files);
    const read = files.join(' or ');
    for (const complaint of complaints)
      context.ui.warn(`tmux refuses part of ${read}, so keys may be missing: ${complaint}`);
    if (hasSkipped)
      context.ui.warn(
        `No server is running, so the scripts, plugins and sessions in ${read} weren't started. Keys that they add are missing.`,
      );
    return hintsFrom(await keymapOf(blank), defaults);
  });
});
