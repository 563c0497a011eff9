import { homedir, userInfo } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { attempt } from '../base/errors.js';
import { currentUid, findAccount } from './accounts.js';

function xdg(variable: string, fallback: string): string {
  const value = process.env[variable];
  return value && isAbsolute(value) ? value : join(homedir(), fallback);
}

export const configHome = (): string => xdg('XDG_CONFIG_HOME', '.config');
export const personalConfigDir = (): string => join(configHome(), 'teamux');
export const personalStateDir = (): string => join(xdg('XDG_STATE_HOME', '.local/state'), 'teamux');

let known: { uid: number; home: string } | undefined;

/** As the system has it, whatever HOME says. */
export function accountHome(): string {
  const uid = currentUid();
  if (known?.uid !== uid) known = { uid, home: attempt(() => userInfo().homedir) ?? homedir() };
  return known.home;
}

/** For the choices that must hold in every environment. */
export const accountStateDir = (): string => join(accountHome(), '.local/state/teamux');

/** As a shell does: `~name` stays as it is unless there is such an account. */
export function expandHome(path: string): string {
  return path.replace(/^~([a-z_][\w.@-]*|)(?=\/|$)/i, (tilde, name: string) =>
    name === '' ? homedir() : (findAccount(name)?.home ?? tilde),
  );
}

export function resolvePath(base: string, path: string): string {
  return resolve(base, expandHome(path));
}
