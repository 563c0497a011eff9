// Checks for hardening that ends sessions: an idle timeout in the shell, and logind's killing of
// processes at logout. These are the host's policy, so teamux reports them and changes nothing.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { formatDuration } from '../../base/durations.js';
import { attempt } from '../../base/errors.js';
import { shellWord } from '../../base/shell.js';
import { entriesOf } from '../../system/files.js';
import { warn, type CheckResult, type Finding } from './findings.js';

const READ_PROFILE = 'for file in /etc/profile /etc/bashrc; do . $file; done >/dev/null';
const REPORT = 'echo "TMOUT=$TMOUT"';

/**
 * Prints the TMOUT that a pane's shell would have. It imitates a login shell, and from there starts
 * bash and zsh as a pane would, so that they inherit what the login exported. Only the host's own
 * start-up files are read. Some of those start tmux, so `tmux` and `exec` are disabled.
 */
const PROBE = `tmux() { :; }; enable -n exec; ${READ_PROFILE}; export TMUX=-
bash --norc -ic ${shellWord(`${READ_PROFILE}; ${REPORT}`)}; env -u TMOUT zsh -lic ${shellWord(REPORT)}`;

function idleLogout(): CheckResult | undefined {
  const { stdout } = spawnSync('setsid', ['-w', 'bash', '--norc', '-ic', PROBE], {
    env: {
      PATH: process.env.PATH,
      TMOUT: process.env.TMOUT,
      HOME: '/nonexistent',
      TERM: 'dumb',
      _teamux_loaded: '1',
    },
    stdio: ['ignore', 'pipe', 'ignore'],
    encoding: 'utf8',
    timeout: 5000,
    killSignal: 'SIGKILL',
  });
  const seconds = Number(/^TMOUT=([1-9]\d*)$/m.exec(stdout)?.[1]);
  return seconds > 0
    ? warn(
        `TMOUT ends a shell after ${formatDuration(seconds)} at its prompt. That can end any session, even a keep- one, without an archive`,
        'where it is set (grep -rs TMOUT /etc), write: if [ -n "$TMUX" ]; then unset TMOUT; else THE LINES THAT SET IT; fi. reap.detach_after then covers idle terminals in tmux',
      )
    : undefined;
}

/** The text of logind's config files, in the order in which logind reads them. */
function logindSettings(): string {
  const folders = ['/usr/lib', '/usr/local/lib', '/run', '/etc'].map((top) => `${top}/systemd`);
  const read = (file: string): string | undefined => attempt(() => readFileSync(file, 'utf8'));
  const dropIns = new Map(
    folders.flatMap((folder) =>
      (attempt(() => entriesOf(`${folder}/logind.conf.d`)) ?? [])
        .filter((name) => name.endsWith('.conf'))
        .map((name) => [name, read(`${folder}/logind.conf.d/${name}`)] as const),
    ),
  );
  const main = folders.flatMap((folder) => read(`${folder}/logind.conf`) ?? []).at(-1);
  return [main, ...[...dropIns.keys()].sort().map((name) => dropIns.get(name))].join('\n');
}

function killAtLogout(): CheckResult | undefined {
  const value = [...logindSettings().matchAll(/^\s*KillUserProcesses\s*=\s*(\w+)/gm)].at(-1)?.[1];
  return /^(1|y(es)?|t(rue)?|on)$/i.test(value ?? '')
    ? warn(
        "logind's KillUserProcesses ends a person's own tmux server when they log out",
        "sudo mkdir -p /etc/systemd/logind.conf.d && printf '[Login]\\nKillUserProcesses=no\\n' | sudo tee /etc/systemd/logind.conf.d/zz-tmux.conf && sudo systemctl kill -s HUP systemd-logind",
      )
    : undefined;
}

/** These two checks appear in the report only when they find something. */
export const hostFindings = (): Finding[] =>
  Object.entries({ tmout: idleLogout(), logout: killAtLogout() }).flatMap(([check, result]) =>
    result ? { check, ...result } : [],
  );
