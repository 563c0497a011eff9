import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { failure, refusal } from '../../base/errors.js';
import { selfCommand } from '../../base/package.js';
import { shellLine, shellWord } from '../../base/shell.js';
import { listOf } from '../../base/text.js';
import { placesOf } from '../../board/places.js';
import { currentUid } from '../../system/accounts.js';
import { remove } from '../../system/files.js';
import { findProgram, runTool } from '../../system/programs.js';
import { tmuxProgram } from '../../tmux/address.js';
import { literal, toScript } from '../../tmux/quote.js';
import { portableEnvironment } from '../schedule/jobs.js';
import { MEMBER_VARIABLE } from '../server/access-list.js';
import { forEachMember } from '../server/member-jobs.js';
import { boardDrift, mendBoard } from '../server/members.js';
import { directoryChange, fileChange, GENERATED, lineChange, removal, when, type Change } from './changes.js';
import type { TeamSite } from './site.js';
import { replaceablePath } from './trusted-paths.js';

export const THE_CHOICE = `Sessions can run in two ways:
  as their owners  Recommended. Solo, pair and ops sessions have their owner's
                   ssh agent, git identity, sudo and home. Unix decides who may
                   watch and type. Members' own tmux servers are listed, saved
                   and reaped too.
  as one account   Every pane runs as the team's account, and the rules are
                   only etiquette.`;

export const sudoersFile = ({ under }: Pick<TeamSite, 'under'>): string => under('/etc/sudoers.d/teamux');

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

function sudoersText({ context: { config }, group: name, unixGroup, account: login }: TeamSite): string {
  // sudo has its own meanings for most characters in a name, and none for a number.
  const group = /^[a-z_][\w.-]*$/.test(name) ? name : `#${unixGroup?.gid ?? -1}`;
  const account = /^[a-z_][\w.-]*$/.test(login) ? login : `"${login}"`;
  const [gate, teamTmux] = [placesOf(config).gate, placesOf(config).teamTmux].map((path) =>
    path.replace(/[^\w/.+@-]/g, '\\$&'),
  );
  return `${GENERATED}Defaults!${gate ?? ''},${teamTmux ?? ''} use_pty, !requiretty
%${group} ALL=(%${group}) NOPASSWD: ${gate ?? ''} ""
%${group} ALL=(${account}) NOPASSWD: ${teamTmux ?? ''}
`;
}

/** One mistake in a sudoers file can stop sudo for everyone. */
async function checkSudoers(text: string): Promise<void> {
  const directory = mkdtempSync(join(tmpdir(), 'teamux-sudoers-'));
  try {
    writeFileSync(join(directory, 'teamux'), text);
    await runTool('visudo', ['-c', '-f', join(directory, 'teamux')]);
  } finally {
    remove(directory);
  }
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

const tmuxConfChange = (site: TeamSite, line: string | undefined): Change[] =>
  lineChange(site.under('/etc/tmux.conf'), line, 'first', 'have plain tmux servers list themselves');

/** Takes back all that only own accounts need. No session ends. */
export function ownAccountRemovals(site: TeamSite): Change[] {
  const { board, gate, teamTmux } = placesOf(site.context.config);
  return [
    ...removal(sudoersFile(site)),
    ...removal(gate),
    ...removal(teamTmux),
    ...tmuxConfChange(site, undefined),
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

export async function ownAccountChanges(site: TeamSite): Promise<Change[]> {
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
  const sudoers = sudoersText(site);
  await checkSudoers(sudoers);
  const { board } = placesOf(config);
  const { joiners, leavers } = boardDrift(config);
  const names = joiners.map(({ name }) => name).filter((name) => name !== site.account);
  const folders = [
    ...(names.length > 0
      ? [`list, save and reap the personal tmux sessions of ${listOf(names)}, warning before any kill`]
      : []),

    ...(leavers.length > 0 ? [`stop listing ${listOf(leavers)}`] : []),
  ];
  return [
    ...directoryChange(board, { user: 'root', group: site.group, mode: 0o750 }),
    ...Object.entries(scripts(site)).flatMap(([path, text]) =>
      fileChange(path, { user: 'root', mode: 0o755 }, text),
    ),
    ...fileChange(sudoersFile(site), { user: 'root', mode: 0o440 }, sudoers),
    ...tmuxConfChange(site, tmuxConfLine(site)),
    ...when(joiners.length + leavers.length > 0, folders.join('; ') || "list the team's sessions", () =>
      mendBoard(config),
    ),
    // The folders on the board do this too, but it deserves a line of its own.
    ...(await becomingWatchable(site, names)).map((summary) => ({ summary, apply: () => undefined })),
  ];
}
