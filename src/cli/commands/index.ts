import type { Definition } from '../definition.js';

/**
 * Every command, under its heading in the help. A command's code loads only when it is needed,
 * since loading all of it would double the start-up time.
 */
const COMMANDS: Record<string, Record<string, () => Promise<object>>> = {
  'See what is here': {
    ls: () => import('./ls.js'),
    show: () => import('./show.js'),
    peek: () => import('./peek.js'),
    grep: () => import('./grep.js'),
    record: () => import('./record.js'),
    pick: () => import('./pick.js'),
    log: () => import('./log.js'),
    onboard: () => import('./onboard.js'),
  },
  'Join and pair': {
    attach: () => import('./attach.js'),
    knock: () => import('./pairing.js'),
    allow: () => import('./pairing.js'),
    deny: () => import('./pairing.js'),
    lock: () => import('./lock.js'),
    unlock: () => import('./lock.js'),
    handoff: () => import('./naming.js'),
    connect: () => import('./connect.js'),
  },
  'Start a session': {
    new: () => import('./new.js'),
    up: () => import('./up.js'),
    open: () => import('./open.js'),
    alias: () => import('./open.js'),
  },
  'Change a session': {
    rename: () => import('./naming.js'),
    describe: () => import('./settings.js'),
    color: () => import('./settings.js'),
    adopt: () => import('./adopt.js'),
    release: () => import('./naming.js'),
  },
  'End a session': {
    kill: () => import('./kill.js'),
    down: () => import('./down.js'),
  },
  'Bring one back': {
    restore: () => import('./restore.js'),
    archives: () => import('./archives.js'),
    save: () => import('./save.js'),
    'on-restore': () => import('./on-restore.js'),
    scrollback: () => import('./settings.js'),
  },
  'Clear out idle ones': {
    reap: () => import('./reap.js'),
    keep: () => import('./naming.js'),
    unkeep: () => import('./naming.js'),
    schedule: () => import('./schedule.js'),
  },
  'Workspace files': {
    workspace: () => import('./workspace.js'),
    freeze: () => import('./freeze.js'),
    convert: () => import('./convert.js'),
  },
  'Set up': {
    demo: () => import('./demo.js'),
    init: () => import('./init.js'),
    setup: () => import('./setup.js'),
    serve: () => import('./setup.js'),
    'shell-init': () => import('./shell.js'),
    unhook: () => import('./unhook.js'),
    doctor: () => import('./doctor.js'),
    completion: () => import('./shell.js'),
    hook: () => import('./hook.js'),
    gate: () => import('./gate.js'),
    login: () => import('./login.js'),
    member: () => import('./member.js'),
  },
};

export const isCommand = (word: string): boolean =>
  Object.values(COMMANDS).some((group) => Object.hasOwn(group, word));

/** Loads every command, or only the named one, and groups them by heading. */
export async function loadCommands(only?: string): Promise<Record<string, Definition[]>> {
  const groups: Record<string, Definition[]> = {};
  for (const [group, commands] of Object.entries(COMMANDS))
    for (const [name, load] of Object.entries(commands)) {
      if (only !== undefined && name !== only) continue;
      const exported = Object.values(await load()) as Definition[];
      (groups[group] ??= []).push(...exported.filter((one) => one.name === name));
    }
  return groups;
}
