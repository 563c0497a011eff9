import type { Definition } from '../definition.js';
import { adopt } from './adopt.js';
import { archives } from './archives.js';
import { attach } from './attach.js';
import { convert } from './convert.js';
import { demo } from './demo.js';
import { doctor } from './doctor.js';
import { down } from './down.js';
import { freeze } from './freeze.js';
import { gate } from './gate.js';
import { hook } from './hook.js';
import { init } from './init.js';
import { kill } from './kill.js';
import { lock, unlock } from './lock.js';
import { log } from './log.js';
import { ls } from './ls.js';
import { member } from './member.js';
import { handoff, keep, release, rename, unkeep } from './naming.js';
import { newSession } from './new.js';
import { onRestore } from './on-restore.js';
import { onboard } from './onboard.js';
import { alias, open } from './open.js';
import { allow, deny, knock } from './pairing.js';
import { peek } from './peek.js';
import { pick } from './pick.js';
import { reap } from './reap.js';
import { restore } from './restore.js';
import { save } from './save.js';
import { schedule } from './schedule.js';
import { color, describe, scrollback } from './settings.js';
import { serve, setup } from './setup.js';
import { completion, shellInit } from './shell.js';
import { show } from './show.js';
import { up } from './up.js';
import { workspace } from './workspace.js';

export const COMMAND_GROUPS: Record<string, Definition[]> = {
  Find: [ls, show, peek, pick, onboard],
  Create: [newSession, adopt, release, rename, describe, color, kill],
  Join: [attach, knock, allow, deny, lock, unlock, handoff],
  Reap: [reap, keep, unkeep, schedule, save, archives, restore, scrollback, onRestore, log],
  Workspaces: [up, down, freeze, convert, workspace, open, alias],
  'Set up': [demo, init, setup, serve, shellInit, doctor, completion, hook, gate, member],
};
