// The text of the files that setup generates: systemd units, the cron file and a first workspace.
import { dirname, join } from 'node:path';
import { selfCommand } from '../../base/package.js';
import { setupPaths } from '../../board/paths.js';
import { hasPassword, NETWORK_VARIABLES } from '../../system/network.js';
import { cronCommand } from '../schedule/crontab.js';
import { jobsFor, portableEnvironment, teamJobExpressions, type Job } from '../schedule/jobs.js';
import {
  environmentLines,
  installedCondition,
  timerUnits,
  unitCommand,
  unitFile,
} from '../schedule/systemd.js';
import { pidFileOf, SERVER_UNIT, SOCKET_DIRECTORY_MODE } from '../server/serve.js';
import { GENERATED_HEADER } from './changes.js';
import type { HostSetup } from './host-setup.js';
import { shellFiles } from './shells.js';

/** Leaves out a proxy address with a password, since everyone can read the files that hold this. */
const environmentFor = ({ context }: HostSetup): Record<string, string> =>
  portableEnvironment(
    context.config,
    NETWORK_VARIABLES.filter((name) => !hasPassword(process.env[name] ?? '')),
  );

const scheduledJobs = (setup: HostSetup): Job[] =>
  jobsFor(teamJobExpressions(setup.context.config), environmentFor(setup), setup.flags);

/** With own accounts root runs the jobs, and becomes each member and then the team's account. */
const jobUser = ({ context, account }: HostSetup): string => (context.config.ownAccounts ? 'root' : account);

function serverUnit(setup: HostSetup): string {
  const teamux = (...words: string[]): string => unitCommand([...selfCommand(), ...words, ...setup.flags]);
  const makeDirectory = [
    'install',
    '-d',
    '-o',
    setup.account,
    '-g',
    setup.group,
    '-m',
    SOCKET_DIRECTORY_MODE.toString(8),
    dirname(setup.socket),
  ];
  return unitFile({
    Unit: [
      "Description=The team's tmux server",
      'After=nss-user-lookup.target remote-fs.target',
      installedCondition(),
    ],
    Service: [
      'Type=forking',
      `PIDFile=${pidFileOf(setup.socket).replaceAll('%', '%%')}`,
      `User=${setup.account}`,
      ...environmentLines({ environment: environmentFor(setup) }),
      `ExecStartPre=+${unitCommand(makeDirectory)}`,
      `ExecStart=${teamux('serve')}`,
      // The + runs this as root, which can leave each member a notice of what they can restore.
      ...(setup.context.config.ownAccounts ? [`ExecStartPost=-+${teamux('serve', '--access-only')}`] : []),
      setup.context.config.ownAccounts
        ? `ExecStop=-+${teamux('save', '--scheduled')}`
        : `ExecStop=-${teamux('save')}`,
      // Restoring or saving hundreds of sessions outlasts the usual 90 seconds.
      'TimeoutSec=10min',
      // Interactive shells ignore the SIGTERM that systemd sends, but they exit on SIGHUP.
      'SendSIGHUP=yes',
      'Restart=always',
      // One pane running out of memory must not stop everyone's.
      'OOMPolicy=continue',
    ],
    Install: ['WantedBy=multi-user.target'],
  });
}

function cronFile(setup: HostSetup): string {
  const atBoot = {
    environment: environmentFor(setup),
    words: [...selfCommand(), 'serve', ...setup.flags],
  };
  // Removing a tarball or npm install leaves this file behind, so each line first looks for teamux.
  const ifInstalled = `! ${cronCommand({ environment: {}, words: ['test', '-e', selfCommand()[1]] })} || `;
  return [
    `@reboot root ${ifInstalled}${cronCommand(atBoot)} >/dev/null`,
    ...scheduledJobs(setup).map(
      (job) => `${job.expression} ${jobUser(setup)} ${ifInstalled}${cronCommand(job)}`,
    ),
    '',
  ].join('\n');
}

export const mainWorkspaceFile = ({ context }: HostSetup): string =>
  join(context.config.workspaces ?? '', 'main.yaml');

export const mainWorkspace = ({ context }: HostSetup): string =>
  `# Each file here is a standing session: it starts with the server, and is never reaped.
version: 1
session_name: shared-team-main
start_directory: ${JSON.stringify(setupPaths(context.config).work)}
windows:
  - window_name: main
`;

/**
 * A drop-in for people's logins. systemd stops units in reverse order, so at shutdown teamux saves
 * members' own servers before their logins are ended.
 */
const STOP_AFTER_TEAMUX = unitFile({ Unit: [`Before=${SERVER_UNIT}`] });

/** The text of each file that setup owns, by path. Undefined means that it must not exist here. */
export function generatedFiles(setup: HostSetup): Record<string, string | undefined> {
  const { context, under, usesSystemd } = setup;
  const timers = Object.entries(timerUnits(scheduledJobs(setup), 'teamux', jobUser(setup)));
  const files = {
    ...shellFiles(setup),
    // After a library is upgraded, Ubuntu's needrestart restarts every service that uses it. That
    // would end every pane, so the team's server is exempted.
    [under('/etc/needrestart/conf.d/teamux.conf')]: '$nrconf{override_rc}{qr(^teamux\\.service$)} = 0;\n',
    ...Object.fromEntries(
      ['session-.scope', 'user@.service'].map((unit) => [
        under(`/etc/systemd/system/${unit}.d/teamux.conf`),
        usesSystemd && context.config.ownAccounts ? STOP_AFTER_TEAMUX : undefined,
      ]),
    ),
    [under(`/etc/systemd/system/${SERVER_UNIT}`)]: serverUnit(setup),
    ...Object.fromEntries(
      timers.map(([name, text]) => [under(`/etc/systemd/system/${name}`), usesSystemd ? text : undefined]),
    ),
    [under('/etc/cron.d/teamux')]: usesSystemd ? undefined : cronFile(setup),
  };
  return Object.fromEntries(
    Object.entries(files).map(([path, text]) => [path, text && GENERATED_HEADER + text]),
  );
}

export const teamUnits = (setup: HostSetup): string[] => [
  SERVER_UNIT,
  ...scheduledJobs(setup).map(({ name }) => `teamux-${name}.timer`),
];
