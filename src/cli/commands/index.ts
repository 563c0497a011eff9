import type { Definition } from '../definition.js';
import { adopt } from './adopt.js';
import { archives } from './archives.js';
import { attach } from './attach.js';
import { connect } from './connect.js';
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
  'See what is here': [ls, show, peek, pick, log, onboard],
  'Join and pair': [attach, knock, allow, deny, lock, unlock, handoff, connect],
  'Start a session': [newSession, up, open, alias],
  'Change a session': [rename, describe, color, adopt, release],
  'End a session': [kill, down],
  'Bring one back': [restore, archives, save, onRestore, scrollback],
  'Clear out idle ones': [reap, keep, unkeep, schedule],
  'Workspace files': [workspace, freeze, convert],
  'Set up': [demo, init, setup, serve, shellInit, doctor, completion, hook, gate, member],
};
