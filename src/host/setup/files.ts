import { dirname, join } from 'node:path';
import { selfCommand } from '../../base/package.js';
import { placesOf } from '../../board/places.js';
import { hasPassword, NETWORK_VARIABLES } from '../../system/network.js';
import { cronCommand } from '../schedule/crontab.js';
import { jobsFor, portableEnvironment, teamExpressions, type Job } from '../schedule/jobs.js';
import {
  environmentLines,
  installedCondition,
  timerUnits,
  unitCommand,
  unitFile,
} from '../schedule/systemd.js';
import { pidFileOf, SERVER_UNIT, SOCKET_DIRECTORY_MODE } from '../server/serve.js';
import { GENERATED } from './changes.js';
import { shellFiles } from './shells.js';
import type { TeamSite } from './site.js';

/** Everyone can read the files that this goes into. */
const environmentFor = ({ context }: TeamSite): Record<string, string> =>
  portableEnvironment(
    context.config,
    NETWORK_VARIABLES.filter((name) => !hasPassword(process.env[name] ?? '')),
  );

const teamJobs = (site: TeamSite): Job[] =>
  jobsFor(teamExpressions(site.context.config), environmentFor(site), site.flags);

/** With own accounts root runs the jobs, and becomes each member and then the team's account. */
const jobUser = ({ context, account }: TeamSite): string => (context.config.ownAccounts ? 'root' : account);

function serverUnit(site: TeamSite): string {
  const teamux = (...words: string[]): string => unitCommand([...selfCommand(), ...words, ...site.flags]);
  const makeDirectory = [
    'install',
    '-d',
    '-o',
    site.account,
    '-g',
    site.group,
    '-m',
    SOCKET_DIRECTORY_MODE.toString(8),
    dirname(site.socket),
  ];
  return unitFile({
    Unit: [
      "Description=The team's tmux server",
      'After=nss-user-lookup.target remote-fs.target',
      installedCondition(),
    ],
    Service: [
      'Type=forking',
      `PIDFile=${pidFileOf(site.socket).replaceAll('%', '%%')}`,
      `User=${site.account}`,
      ...environmentLines({ environment: environmentFor(site) }),
      `ExecStartPre=+${unitCommand(makeDirectory)}`,
      `ExecStart=${teamux('serve')}`,
      // As root, which can tell each member at their next login what they have to recover.
      ...(site.context.config.ownAccounts ? [`ExecStartPost=-+${teamux('serve', '--access-only')}`] : []),
      site.context.config.ownAccounts
        ? `ExecStop=-+${teamux('save', '--scheduled')}`
        : `ExecStop=-${teamux('save')}`,
      // Restoring or saving hundreds of sessions outlasts the usual 90 seconds.
      'TimeoutSec=10min',
      // Shells ignore the signal that systemd would send them, but not a hangup.
      'SendSIGHUP=yes',
      'Restart=always',
      // One pane running out of memory must not stop everyone's.
      'OOMPolicy=continue',
    ],
    Install: ['WantedBy=multi-user.target'],
  });
}

function cronFile(site: TeamSite): string {
  const atBoot = {
    environment: environmentFor(site),
    words: [...selfCommand(), 'serve', ...site.flags],
  };
  // Deleting a tarball's files, or npm's, leaves this one behind.
  const ifInstalled = `! ${cronCommand({ environment: {}, words: ['test', '-e', selfCommand()[1]] })} || `;
  return [
    `@reboot root ${ifInstalled}${cronCommand(atBoot)} >/dev/null`,
    ...teamJobs(site).map((job) => `${job.expression} ${jobUser(site)} ${ifInstalled}${cronCommand(job)}`),
    '',
  ].join('\n');
}

export const mainWorkspaceFile = ({ context }: TeamSite): string =>
  join(context.config.workspaces ?? '', 'main.yaml');

export const mainWorkspace = ({ context }: TeamSite): string =>
  `# Each file here is a standing session: it starts with the server, and is never reaped.
version: 1
session_name: shared-team-main
start_directory: ${JSON.stringify(placesOf(context.config).work)}
windows:
  - window_name: main
`;

/** systemd stops people's logins, and with them their servers, only after teamux has saved those. */
const OUTLASTING = unitFile({ Unit: [`Before=${SERVER_UNIT}`] });

/** The files that setup owns, by path. Those without text must not exist on this host. */
export function generatedFiles(site: TeamSite): Record<string, string | undefined> {
  const { context, under, usesSystemd } = site;
  const timers = Object.entries(timerUnits(teamJobs(site), 'teamux', jobUser(site)));
  const files = {
    ...shellFiles(site),
    // After a library upgrade, Ubuntu restarts every service that uses it, which would end every pane.
    [under('/etc/needrestart/conf.d/teamux.conf')]: '$nrconf{override_rc}{qr(^teamux\\.service$)} = 0;\n',
    ...Object.fromEntries(
      ['session-.scope', 'user@.service'].map((unit) => [
        under(`/etc/systemd/system/${unit}.d/teamux.conf`),
        usesSystemd && context.config.ownAccounts ? OUTLASTING : undefined,
      ]),
    ),
    [under(`/etc/systemd/system/${SERVER_UNIT}`)]: serverUnit(site),
    ...Object.fromEntries(
      timers.map(([name, text]) => [under(`/etc/systemd/system/${name}`), usesSystemd ? text : undefined]),
    ),
    [under('/etc/cron.d/teamux')]: usesSystemd ? undefined : cronFile(site),
  };
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [path, text && GENERATED + text]));
}

export const teamUnits = (site: TeamSite): string[] => [
  SERVER_UNIT,
  ...teamJobs(site).map(({ name }) => `teamux-${name}.timer`),
];
