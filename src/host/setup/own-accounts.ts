import { failure, refusal } from '../../base/errors.js';
import { selfCommand } from '../../base/package.js';
import { shellLine, shellWord } from '../../base/shell.js';
import { listOf } from '../../base/text.js';
import { placesOf } from '../../board/places.js';
import { currentUid } from '../../system/accounts.js';
import { findProgram } from '../../system/programs.js';
import { tmuxProgram } from '../../tmux/address.js';
import { literal, toScript } from '../../tmux/quote.js';
import { portableEnvironment } from '../schedule/jobs.js';
import { MEMBER_VARIABLE } from '../server/access-list.js';
import { forEachMember } from '../server/member-jobs.js';
import { boardDrift, mendBoard } from '../server/members.js';
import {
  directoryChange,
  fileChange,
  GENERATED,
  linesChange,
  removal,
  when,
  type Change,
} from './changes.js';
import type { TeamSite } from './site.js';
import { sudoersChanges, sudoersRemovals } from './sudoers.js';
import { replaceablePath } from './trusted-paths.js';

export const THE_CHOICE = `Sessions can run in two ways:
  as their owners  Recommended. Solo, pair and ops sessions have their owner's
                   ssh agent, git identity, sudo and home. Unix decides who may
                   watch and type. Members' own tmux servers are listed, saved
                   and reaped too.
  as one account   Every pane runs as the team's account, and the rules are
                   only etiquette.`;

/** Neither takes anything from its caller but the terminal's type. */
function scripts({ context: { config }, flags }: TeamSite): Record<string, string> {
  const { gate, teamTmux } = placesOf(config);
  const { PATH = '', ...others } = portableEnvironment(config);
  const fixed = shellLine(Object.entries({ PATH, ...others, LANG: 'C.UTF-8' }).map((pair) => pair.join('=')));
  const script = (passed: string, command: string): string =>
    `#!/bin/sh\n${GENERATED}cd / && exec /usr/bin/env -i ${fixed} TERM="$TERM" ${passed} ${command}\n`;
  return {
    [gate]: script('SUDO_UID="$SUDO_UID"', shellLine([...selfCommand(), 'gate', ...flags])),
    [teamTmux]: script(
      `SUDO_USER="$SUDO_USER" ${MEMBER_VARIABLE}="$SUDO_USER"`,
      `${shellWord(findProgram(tmuxProgram()) ?? 'tmux')} "$@"`,
    ),
  };
}

/** tmux reads this before a person's own config, so a server that plain tmux starts gets its card too. */
function tmuxConfLine({ context: { config }, flags }: TeamSite): string {
  const isMembers = `[ -w ${shellWord(placesOf(config).board)}/"$(id -un)" ]`;
  const hook = shellLine([...selfCommand(), 'hook', 'presence', ...flags]);
  const start = toScript([
    [
      'run-shell',
      '-b',
      `${literal(`${isMembers} && ${hook}`)} --socket #{q:socket_path} >/dev/null 2>&1 || true`,
    ],
  ]);
  return toScript([['if-shell', '-F', '#{m:*/tmux-*/default,#{socket_path}}', start]]);
}

const tmuxConfChange = (site: TeamSite, lines: readonly string[]): Change[] =>
  linesChange(site.under('/etc/tmux.conf'), lines, 'first', 'have plain tmux servers list themselves');

/** Takes back all that only own accounts need. No session ends. */
export function ownAccountRemovals(site: TeamSite): Change[] {
  const { board, gate, teamTmux } = placesOf(site.context.config);
  return [
    ...sudoersRemovals(site),
    ...removal(gate),
    ...removal(teamTmux),
    ...tmuxConfChange(site, []),
    ...removal(board),
  ];
}

/** Comes first, while the config still has them on. */
export const membersRelease = ({ context }: TeamSite, isNeeded: boolean): Change[] =>
  when(
    isNeeded,
    "disconnect guests from members' servers, and take teamux's hooks and badges out of them",
    () => forEachMember(context.config, 'leave', context.ui),
  );

/** Each member's server is asked by a process of their own, which only root can start. */
async function becomingWatchable(
  { context: { config, ui }, configText }: TeamSite,
  logins: string[],
): Promise<string[]> {
  if (logins.length === 0) return [];
  if (currentUid() !== 0) return ['let the team watch their ops sessions (as root, this plan names them)'];
  const printed = await forEachMember({ ...config, named: false }, 'preview', ui, logins, configText);
  const names = [...printed].flatMap(([login, text]) =>
    text
      .split('\n')
      .filter(Boolean)
      .map((name) => `${login}/${name}`),
  );
  return [
    names.length > 0
      ? `let the team watch ${listOf(names)}, history included`
      : 'none of their present sessions becomes watchable',
  ];
}

/** The board, the gate and what leads to it. */
export async function ownAccountFiles(site: TeamSite): Promise<Change[]> {
  const { config } = site.context;
  if (!config.ownAccounts) return ownAccountRemovals(site);
  if (!findProgram('visudo', ['/usr/sbin', '/sbin']))
    throw failure('Own accounts need sudo. Install it, then run setup again.');
  const exposed = replaceablePath([site.configFile, ...Object.keys(scripts(site))]);
  if (exposed !== undefined)
    throw refusal(
      `Someone other than root can change ${exposed}, and so what the gate runs as every member. ` +
        'Install teamux and Node where only root can write, as sudo npm install --global does with a system Node.',
    );
  return [
    ...directoryChange(placesOf(config).board, { user: 'root', group: site.group, mode: 0o750 }),
    ...Object.entries(scripts(site)).flatMap(([path, text]) =>
      fileChange(path, { user: 'root', mode: 0o755 }, text),
    ),
    ...(await sudoersChanges(site)),
    ...tmuxConfChange(site, [tmuxConfLine(site)]),
  ];
}

/** Who joins and leaves the board, and what that shows of them. */
export async function boardChanges(site: TeamSite): Promise<Change[]> {
  const { config } = site.context;
  if (!config.ownAccounts) return [];
  const { joiners, leavers } = boardDrift(config);
  const names = joiners.map(({ name }) => name).filter((name) => name !== site.account);
  const folders = [
    ...(names.length > 0
      ? [`list, save and reap the personal tmux sessions of ${listOf(names)}, warning before any kill`]
      : []),

    ...(leavers.length > 0 ? [`stop listing ${listOf(leavers)}`] : []),
  ];
  return [
    ...when(joiners.length + leavers.length > 0, folders.join('; ') || "list the team's sessions", () =>
      mendBoard(config),
    ),
    // The folders on the board do this too, but it deserves a line of its own.
    ...(await becomingWatchable(site, names)).map((summary) => ({ summary, apply: () => undefined })),
  ];
}
