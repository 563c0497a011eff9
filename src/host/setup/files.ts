import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { selfCommand } from '../../base/package.js';
import { shellWord } from '../../base/shell.js';
import { cronCommand } from '../schedule/crontab.js';
import { jobsFor, portableEnvironment, teamExpressions, type Job } from '../schedule/jobs.js';
import { shellSnippet } from '../shells/snippet.js';
import { environmentLines, timerUnits, unitCommand, unitFile } from '../schedule/systemd.js';
import { GENERATED } from './changes.js';
import { SOCKET_DIRECTORY_MODE } from '../server/serve.js';
import type { TeamSite } from './site.js';

const SERVER_UNIT = 'teamux.service';
const teamJobs = ({ context: { config }, flags }: TeamSite): Job[] =>
  jobsFor(teamExpressions(config), portableEnvironment(config), flags);

/** With own accounts root runs the jobs, and becomes each member and then the team's account. */
const jobUser = ({ context, account }: TeamSite): string => (context.config.ownAccounts ? 'root' : account);

function serverUnit(site: TeamSite): string {
  const teamux = (verb: string): string => unitCommand([...selfCommand(), verb, ...site.flags]);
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
    Unit: ["Description=The team's tmux server", 'After=nss-user-lookup.target remote-fs.target'],
    Service: [
      'Type=forking',
      `User=${site.account}`,
      ...environmentLines({ environment: portableEnvironment(site.context.config) }),
      `ExecStartPre=+/usr/bin/env ${unitCommand(makeDirectory)}`,
      `ExecStart=${teamux('serve')}`,
      `ExecStop=-${teamux('save')}`,
      'Restart=always',
      // One pane running out of memory must not stop everyone's.
      'OOMPolicy=continue',
    ],
    Install: ['WantedBy=multi-user.target'],
  });
}

function cronFile(site: TeamSite): string {
  const atBoot = {
    environment: portableEnvironment(site.context.config),
    words: [...selfCommand(), 'serve', ...site.flags],
  };
  return [
    `@reboot root ${cronCommand(atBoot)} >/dev/null`,
    ...teamJobs(site).map((job) => `${job.expression} ${jobUser(site)} ${cronCommand(job)}`),
    '',
  ].join('\n');
}

function profileScript(site: TeamSite): string {
  const snippet = (shell: string): string =>
    `. ${shellWord(join(dirname(site.configFile), `init.${shell}`))}`;
  return `${site.hasPrefix ? `export TEAMUX_CONFIG=${shellWord(site.configFile)}\n` : ''}case $- in
  *i*)
    if [ -n "\${BASH_VERSION-}" ]; then ${snippet('bash')}
    elif [ -n "\${ZSH_VERSION-}" ]; then ${snippet('zsh')}
    fi ;;
esac
`;
}

/** The files that setup owns, by path. Those without text must not exist on this host. */
export function generatedFiles(site: TeamSite): Record<string, string | undefined> {
  const { context, under, usesSystemd, hasPrefix } = site;
  const fishConfig = hasPrefix ? `set -gx TEAMUX_CONFIG ${shellWord(site.configFile)}\n` : '';
  const timers = Object.entries(timerUnits(teamJobs(site), 'teamux', jobUser(site)));
  const files = {
    [join(dirname(site.configFile), 'init.bash')]: shellSnippet(context, 'bash', {}),
    [join(dirname(site.configFile), 'init.zsh')]: shellSnippet(context, 'zsh', {}),
    [under('/etc/profile.d/teamux.sh')]: profileScript(site),
    [under('/etc/fish/conf.d/teamux.fish')]:
      hasPrefix || existsSync('/etc/fish')
        ? `${fishConfig}if status is-interactive\n${shellSnippet(context, 'fish', {})}end\n`
        : undefined,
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
