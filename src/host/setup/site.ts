import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { badInput } from '../../base/errors.js';
import type { Ui } from '../../base/ui.js';
import { TEAM_CONFIG } from '../../config/layers.js';
import { configFromText } from '../../config/load.js';
import { readTextFile } from '../../config/text-file.js';
import { serverAt, type Context } from '../../servers/context.js';
import { findAccount, findGroup, type UnixGroup } from '../../system/accounts.js';
import { socketAddress } from '../../tmux/address.js';
import { hasSystemd } from '../schedule/systemd.js';
import { starterConfig, teamLines, withOwnAccounts, type TeamSettings } from './starter-config.js';

export interface SetupRequest {
  group?: string | undefined;
  user?: string | undefined;
  prefix?: string | undefined;
  /** Absent to leave the mode as it is. */
  ownAccounts?: boolean | undefined;
  refresh?: boolean | undefined;
}

/** Where everything goes, and the settings as they will be once setup has run. */
export interface TeamSite extends TeamSettings {
  context: Context;
  configFile: string;
  configText: string;
  unixGroup: UnixGroup | undefined;
  home: string;
  hasPrefix: boolean;
  hadOwnAccounts: boolean;
  /** Only what an earlier setup generated is to be rewritten. */
  isRefresh: boolean;
  /** An earlier setup has made the account and the config. */
  isInstalled: boolean;
  /** What takes teamux to this config; nothing for the usual one. */
  flags: string[];
  /** Whether systemd runs the server and the schedule. */
  usesSystemd: boolean;
  under: (path: string) => string;
}

const LOGIN = /^[a-z_][\w.-]{0,31}$/i;
// A Unix socket's path is limited to about 104 bytes.
const MAX_SOCKET_PATH = 100;

function primaryGroupOf(user: string | undefined): string | undefined {
  const gid = user === undefined ? undefined : findAccount(user)?.gid;
  return gid === undefined ? undefined : findGroup(String(gid))?.name;
}

export function teamSite({ group, user, prefix, ownAccounts, refresh }: SetupRequest, ui: Ui): TeamSite {
  const root = prefix === undefined ? '/' : resolve(prefix);
  const under = (path: string): string => join(root, path);
  const configFile = under(TEAM_CONFIG);
  const written = existsSync(configFile) ? readTextFile(configFile) : undefined;
  const before = configFromText(configFile, written ?? '', true);
  for (const [key, asked, stored] of [
    ['group', group, before.group],
    ['account', user, before.account],
  ] as const)
    if (asked !== undefined && stored !== undefined && asked !== stored)
      throw badInput(
        `${configFile} has ${key}: ${stored}, not ${asked}. To change it, run setup --undo first.`,
      );

  const hasStateDir = /^state_dir\s*:/m.test(written ?? '');
  const settings: TeamSettings = {
    socket: before.socket ?? under('/run/teamux/team.sock'),
    stateDir: hasStateDir ? before.stateDir : under('/var/lib/teamux'),
    account: user ?? before.account ?? 'teamux',
    // On a shared login, the account is the whole team.
    group: group ?? before.group ?? primaryGroupOf(user) ?? '',
  };
  if (settings.group === '') throw badInput('Name the Unix group whose members form the team: --group GROUP');
  if (!findAccount(settings.account) && !LOGIN.test(settings.account))
    throw badInput(`"${settings.account}" is not a valid user name. Use letters, digits, - and _.`);
  if (/[\x00-\x1f:]/.test(settings.group)) throw badInput(`"${settings.group}" is not a valid group name.`);
  if (findAccount(settings.account)?.uid === 0)
    throw badInput(
      "The team's server must not run as root: every member would have a root shell. Choose another --user.",
    );
  if (Buffer.byteLength(settings.socket) > MAX_SOCKET_PATH)
    throw badInput(`${settings.socket} is too long for a socket. Choose a shorter --prefix.`);

  const has = {
    socket: before.socket,
    stateDir: hasStateDir || undefined,
    account: before.account,
    group: before.group,
  };
  const missing = teamLines(settings)
    .filter(({ key }) => has[key] === undefined)
    .map(({ line }) => `${line}\n`)
    .join('');
  const withTeam =
    written === undefined
      ? starterConfig(settings)
      : missing === ''
        ? written
        : `${written.trimEnd()}\n\n${missing}`;
  const configText =
    ownAccounts === undefined || ownAccounts === before.ownAccounts
      ? withTeam
      : withOwnAccounts(withTeam, ownAccounts);
  const config = configFromText(configFile, configText, prefix !== undefined);
  const isInstalled = before.socket !== undefined && findAccount(before.account ?? '') !== undefined;
  // The server is reached as it is now, not as it will be.
  const present = isInstalled
    ? { ...before, stateDir: config.stateDir, named: true }
    : { ...config, account: undefined, ownAccounts: false };
  return {
    ...settings,
    isInstalled,
    context: {
      config,
      server: serverAt(socketAddress(settings.socket), present),
      privateServer: undefined,
      ui,
      actor: {},
    },
    configFile,
    configText,
    unixGroup: findGroup(settings.group),
    home: findAccount(settings.account)?.home ?? under('/var/lib/teamux-home'),
    hadOwnAccounts: before.ownAccounts,
    isRefresh: refresh === true,
    hasPrefix: prefix !== undefined,
    flags: prefix === undefined ? [] : ['--config', configFile],
    usesSystemd: prefix === undefined && hasSystemd(),
    under,
  };
}
