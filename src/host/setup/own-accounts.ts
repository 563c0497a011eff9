// The parts of setup that only own accounts need: the board, the gate, and sudo rules for the gate.
import { failure, refusal } from '../../base/errors.js';
import { selfCommand } from '../../base/package.js';
import { shellLine, shellWord } from '../../base/shell.js';
import { listOf } from '../../base/text.js';
import { setupPaths } from '../../board/paths.js';
import { currentUid } from '../../system/accounts.js';
import { findProgram } from '../../system/programs.js';
import { tmuxProgram } from '../../tmux/address.js';
import { onDefaultServerStart } from '../../tmux/server-lifecycle.js';
import { portableEnvironment } from '../schedule/jobs.js';
import { MEMBER_VARIABLE } from '../server/access-list.js';
import { boardDrift, syncBoardFolders } from '../server/board-folders.js';
import { forEachMember } from '../server/member-jobs.js';
import {
  changeIf,
  directoryChange,
  fileChange,
  GENERATED_HEADER,
  linesChange,
  removal,
  type Change,
} from './changes.js';
import type { HostSetup } from './host-setup.js';
import { sudoersChanges, sudoersRemovals } from './sudoers.js';
import { replaceablePath } from './trusted-paths.js';

export const ACCOUNT_MODES_EXPLAINED = `Sessions can run in two ways:
  as their owners  Recommended. Solo, pair and ops sessions have their owner's
                   ssh agent, git identity, sudo and home. Unix decides who may
                   watch and type. Members' own tmux servers are listed, saved
                   and reaped too.
  as one account   Every pane runs as the team's account, and the rules are
                   only etiquette.`;

/**
 * The two scripts that members run through sudo, by path. Both clear the environment, and keep only
 * TERM and the variable in which sudo names the caller.
 */
function sudoScripts({ context: { config }, flags }: HostSetup): Record<string, string> {
  const { gate, teamTmux } = setupPaths(config);
  const { PATH = '', ...others } = portableEnvironment(config);
  const fixed = shellLine(Object.entries({ PATH, ...others, LANG: 'C.UTF-8' }).map((pair) => pair.join('=')));
  const script = (passed: string, command: string): string =>
    `#!/bin/sh\n${GENERATED_HEADER}cd / && exec /usr/bin/env -i ${fixed} TERM="$TERM" ${passed} ${command}\n`;
  return {
    [gate]: script('SUDO_UID="$SUDO_UID"', shellLine([...selfCommand(), 'gate', ...flags])),
    [teamTmux]: script(
      `SUDO_USER="$SUDO_USER" ${MEMBER_VARIABLE}="$SUDO_USER"`,
      `${shellWord(findProgram(tmuxProgram()) ?? 'tmux')} "$@"`,
    ),
  };
}

/**
 * The line for /etc/tmux.conf, which tmux reads before a person's own config. It gives a card to a
 * member's server even when plain tmux started it.
 */
function tmuxConfLine({ context: { config }, flags }: HostSetup): string {
  const isMember = `[ -w ${shellWord(setupPaths(config).board)}/"$(id -un)" ]`;
  const hook = shellLine([...selfCommand(), 'hook', 'presence', ...flags]);
  return onDefaultServerStart(`${isMember} && ${hook}`);
}

const tmuxConfChange = (setup: HostSetup, lines: readonly string[]): Change[] =>
  linesChange(
    setup.under('/etc/tmux.conf'),
    lines,
    'first',
    "have members' plain tmux servers appear in tls",
  );

/** Removes everything that only own accounts need. It ends no session. */
export function ownAccountRemovals(setup: HostSetup): Change[] {
  const { board, gate, teamTmux } = setupPaths(setup.context.config);
  return [
    ...sudoersRemovals(setup),
    ...removal(gate),
    ...removal(teamTmux),
    ...tmuxConfChange(setup, []),
    ...removal(board),
  ];
}

/** This must come before the config is rewritten, while that still has own accounts turned on. */
export const unhookMembers = ({ context }: HostSetup, isNeeded: boolean): Change[] =>
  changeIf(
    isNeeded,
    "disconnect guests from members' servers, and take teamux's hooks and badges out of them",
    () => forEachMember(context.config, 'leave', context.ui),
  );

/**
 * The plan's line about which running sessions the team will be able to watch. Each member's server
 * is asked by a process that runs as that member, and only root can start those.
 */
async function becomingWatchable(
  { context: { config, ui }, configText }: HostSetup,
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

/** Installs the board's folder, the two scripts, their sudo rules and the line in tmux.conf. */
export async function ownAccountFiles(setup: HostSetup): Promise<Change[]> {
  const { config } = setup.context;
  if (!config.ownAccounts) return ownAccountRemovals(setup);
  if (!findProgram('visudo', ['/usr/sbin', '/sbin']))
    throw failure('Own accounts need sudo. Install it, then run setup again.');
  const exposed = replaceablePath([setup.configFile, ...Object.keys(sudoScripts(setup))]);
  if (exposed !== undefined)
    throw refusal(
      `Someone other than root can change ${exposed}, and could use that to run code as any member. ` +
        'Install teamux and Node where only root can write, as sudo npm install --global does with a system Node.',
    );
  return [
    ...directoryChange(setupPaths(config).board, { user: 'root', group: setup.group, mode: 0o750 }),
    ...Object.entries(sudoScripts(setup)).flatMap(([path, text]) =>
      fileChange(path, { user: 'root', mode: 0o755 }, text),
    ),
    ...(await sudoersChanges(setup)),
    ...tmuxConfChange(setup, [tmuxConfLine(setup)]),
  ];
}

/** Adds and removes members' folders on the board, and says what the team will then see. */
export async function boardChanges(setup: HostSetup): Promise<Change[]> {
  const { config } = setup.context;
  if (!config.ownAccounts) return [];
  const { joiners, leavers } = boardDrift(config);
  const names = joiners.map(({ name }) => name).filter((name) => name !== setup.account);
  const folders = [
    ...(names.length > 0
      ? [`list, save and reap the personal tmux sessions of ${listOf(names)}, warning before any kill`]
      : []),
    ...(leavers.length > 0 ? [`stop listing ${listOf(leavers)}`] : []),
  ];
  return [
    ...changeIf(joiners.length + leavers.length > 0, folders.join('; ') || "list the team's sessions", () =>
      syncBoardFolders(config),
    ),
    // This line only informs. The change above is what makes the sessions watchable.
    ...(await becomingWatchable(setup, names)).map((summary) => ({ summary, apply: () => undefined })),
  ];
}
