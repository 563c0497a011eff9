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
  /** If this is absent, `own_accounts` stays as the config has it. */
  ownAccounts?: boolean | undefined;
  refresh?: boolean | undefined;
}

/** What `teamux setup` works towards: where the files go, and the settings once it is done. */
export interface HostSetup extends TeamSettings {
  context: Context;
  configFile: string;
  configText: string;
  unixGroup: UnixGroup | undefined;
  home: string;
  /** Whether `--prefix` puts every file under another folder than `/`. */
  hasPrefix: boolean;
  hadOwnAccounts: boolean;
  /** Whether this is `--refresh`, which only rewrites the files that an earlier setup generated. */
  isRefresh: boolean;
  /** Whether an earlier setup has made the account and the config. */
  isInstalled: boolean;
  /** The flags that point teamux at this config. The usual one in /etc needs none. */
  flags: string[];
  /** Whether systemd runs the server and the schedule. */
  usesSystemd: boolean;
  /** Puts the prefix, if there is one, in front of an absolute path. */
  under: (path: string) => string;
}

const LOGIN = /^[a-z_][\w.-]{0,31}$/i;
// A Unix socket's path is limited to about 104 bytes.
const MAX_SOCKET_PATH = 100;

function primaryGroupOf(user: string | undefined): string | undefined {
  const gid = user === undefined ? undefined : findAccount(user)?.gid;
  return gid === undefined ? undefined : findGroup(String(gid))?.name;
}

/** A new config, or else the existing one with the team's keys that it lacks added at the end. */
function withTeamKeys(
  written: string | undefined,
  settings: TeamSettings,
  isSet: Record<keyof TeamSettings, boolean>,
): string {
  if (written === undefined) return starterConfig(settings);
  const missing = teamLines(settings)
    .filter(({ key }) => !isSet[key])
    .map(({ line }) => `${line}\n`)
    .join('');
  return missing === '' ? written : `${written.trimEnd()}\n\n${missing}`;
}

export function describeHostSetup(
  { group, user, prefix, ownAccounts, refresh }: SetupRequest,
  ui: Ui,
): HostSetup {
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
    // On a shared login everyone is that one account, so its primary group will do.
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

  const withTeam = withTeamKeys(written, settings, {
    socket: before.socket !== undefined,
    stateDir: hasStateDir,
    account: before.account !== undefined,
    group: before.group !== undefined,
  });
  const configText =
    ownAccounts === undefined || ownAccounts === before.ownAccounts
      ? withTeam
      : withOwnAccounts(withTeam, ownAccounts);
  const config = configFromText(configFile, configText, prefix !== undefined);
  const isInstalled = before.socket !== undefined && findAccount(before.account ?? '') !== undefined;
  // Until the changes are applied, the server must be reached under the old settings.
  const present = isInstalled
    ? { ...before, stateDir: config.stateDir, named: true }
    : { ...config, account: undefined, ownAccounts: false };
  return {
    ...settings,
    isInstalled,
    context: {
      config,
      server: serverAt(socketAddress(settings.socket), present),
      otherServer: undefined,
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
