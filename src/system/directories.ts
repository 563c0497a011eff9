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

let cachedHome: { uid: number; home: string } | undefined;

/** This account's home in the password database, whatever HOME says. */
export function accountHome(): string {
  const uid = currentUid();
  if (cachedHome?.uid !== uid) cachedHome = { uid, home: attempt(() => userInfo().homedir) ?? homedir() };
  return cachedHome.home;
}

/**
 * A state folder that neither HOME nor XDG_STATE_HOME can move. It holds the choices that must
 * apply in every environment, such as privacy.
 */
export const accountStateDir = (): string => join(accountHome(), '.local/state/teamux');

/** Expands a leading `~` or `~name`. As in a shell, `~name` stays if there is no such account. */
export function expandHome(path: string): string {
  return path.replace(/^~([a-z_][\w.@-]*|)(?=\/|$)/i, (tilde, name: string) =>
    name === '' ? homedir() : (findAccount(name)?.home ?? tilde),
  );
}

export function resolvePath(base: string, path: string): string {
  return resolve(base, expandHome(path));
}
