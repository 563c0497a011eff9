import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { findAccount } from './accounts.js';

function xdg(variable: string, fallback: string): string {
  const value = process.env[variable];
  return value && isAbsolute(value) ? value : join(homedir(), fallback);
}

export const configHome = (): string => xdg('XDG_CONFIG_HOME', '.config');
export const personalConfigDir = (): string => join(configHome(), 'teamux');
export const personalStateDir = (): string => join(xdg('XDG_STATE_HOME', '.local/state'), 'teamux');

/** As a shell does: `~name` stays as it is unless there is such an account. */
export function expandHome(path: string): string {
  return path.replace(/^~([a-z_][\w.@-]*|)(?=\/|$)/i, (tilde, name: string) =>
    name === '' ? homedir() : (findAccount(name)?.home ?? tilde),
  );
}

export function resolvePath(base: string, path: string): string {
  return resolve(base, expandHome(path));
}
