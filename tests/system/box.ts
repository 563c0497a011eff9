import { shellWord } from '../../src/base/shell.js';
import { Lab } from '../support/lab.js';
import { must, run } from '../support/run.js';
import { until } from '../support/until.js';

const INIT = `set -e
mount -t tmpfs -o mode=755 tmpfs /mnt
for top in etc var usr; do
  mkdir /mnt/$top /mnt/$top-work
  mount -t overlay overlay -o lowerdir=/$top,upperdir=/mnt/$top,workdir=/mnt/$top-work /$top
done
for top in run home root; do mount -t tmpfs -o mode=755 tmpfs /$top; done
rm -f /usr/bin/node /usr/local/bin/node /etc/profile.d/*byobu*
mkdir -m 1777 /run/tmux-sockets
mkdir /run/sshd
ip link set lo up
echo ready
while :; do sleep 1000 & wait; done`;

const ENV = {
  PATH: '/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin',
  HOME: '/root',
  LANG: 'C.UTF-8',
  TERM: 'screen',
  TEAMUX_TIMEOUT: '20',
  TMUX_TMPDIR: '/run/tmux-sockets',
};

/** This machine with no Node, in namespaces of its own: whatever is done to /etc, /var, /usr, its network or its processes ends with the test. */
export class Box {
  static async create(t) {
    const box = new Box();
    const init = run(
      'unshare',
      ['--mount', '--net', '--uts', '--pid', '--fork', '--kill-child', '--mount-proc', 'bash', '-c', INIT],
      { env: ENV },
    );
    t.after(() => (init.child.kill('SIGKILL'), init));
    await until(
      () => init.seen.stdout.includes('ready'),
      () => init.seen.stderr,
    );
    const namespaces = `/proc/${init.child.pid}/ns`;
    return Object.assign(box, {
      t,
      lab: new Lab(t),
      network: `--net=${namespaces}/net`,
      enter: [`--mount=${namespaces}/mnt`, `--uts=${namespaces}/uts`, `--pid=${namespaces}/pid_for_children`],
    });
  }

  /** Runs a shell line as root, or as a user with the groups that a login would have. */
  sh(user, line) {
    const become = user === 'root' ? [] : ['runuser', '-u', user, '--'];
    return run('nsenter', [...this.enter, this.network, ...become, 'sh', '-c', `cd ~ 2>/dev/null; ${line}`], {
      env: ENV,
    });
  }

  ok(user, line) {
    return must(this.sh(user, line));
  }

  async addUser(name, flags = '') {
    await this.ok('root', `useradd -m -p '*' -s /bin/bash ${flags} ${name} && chmod 700 /home/${name}`);
  }

  /** Installs the .deb, and makes these people the group devs. */
  async install(deb, ...members) {
    await this.ok('root', `dpkg --force-depends -i ${deb} && groupadd devs`);
    for (const member of members) await this.addUser(member, '-G devs');
    return this;
  }

  async names(user) {
    return (await this.ok(user, 'tls --short')).trim().split('\n').sort();
  }

  /** doctor's findings, each as one line. */
  async doctor(user, before = '') {
    const { checks } = JSON.parse((await this.sh(user, `${before} teamux doctor --json`)).stdout);
    return checks
      .map(({ status, check, detail, fix = '' }) => `${status} ${check}: ${detail} | ${fix}`)
      .join('\n');
  }

  /** Starts sshd on loopback, where one key opens every account. */
  async serveSsh(settings = '') {
    this.port = 22;
    await must(this.lab.start('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', this.lab.path('key')]));
    const config = `ListenAddress 127.0.0.1:${this.port}\nHostKey /run/host-key\nAuthorizedKeysFile /run/keys\nStrictModes no\nUsePAM no\nPrintMotd no\nPrintLastLog no\nSubsystem sftp internal-sftp\nSetEnv TMUX_TMPDIR=${ENV.TMUX_TMPDIR} TEAMUX_TIMEOUT=20 LANG=C.UTF-8\n${settings}`;
    await this.ok(
      'root',
      `ssh-keygen -q -t ed25519 -N '' -f /run/host-key && cat ${this.lab.path('key.pub')} > /run/keys && /usr/sbin/sshd -f ${this.lab.write('sshd.conf', config)}`,
    );
    const client = `Host box\n HostName 127.0.0.1\n Port ${this.port}\n IdentityFile ${this.lab.path('key')}\n UserKnownHostsFile /dev/null\n StrictHostKeyChecking no\n LogLevel error\n`;
    this.ssh = `nsenter ${this.network} ssh -F ${this.lab.write('ssh.conf', client)}`;
    await until(async () =>
      (
        await this.lab.start('sh', ['-c', `${this.ssh} -o BatchMode=yes nobody-here@box true`])
      ).stderr.includes('denied'),
    );
  }

  /** A login that forwards an agent of its own, whose one key has this comment. */
  async loginWithAgent(user, comment) {
    const [socket, key] = [this.lab.path(`${comment}.sock`), this.lab.path(comment)];
    const env = { SSH_AUTH_SOCK: socket };
    this.lab.start('ssh-agent', ['-D', '-a', socket]);
    await must(this.lab.start('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-C', comment, '-f', key]));
    await until(() => must(this.lab.start('ssh-add', [key], { env })).then(() => true));
    await this.ok('root', `cat ${key}.pub >> /run/keys`);
    return this.login(user, '-A', env);
  }

  /** An interactive login, once its shell has a prompt. */
  async login(user, flags = '', env = {}) {
    const terminal = await this.lab.terminal('mira', { env });
    await terminal.enter(`clear; ${this.ssh} ${flags} -l ${shellWord(user)} box`);
    await terminal.sees(/^(?!\$ )\S.*[$%>] ?$/m);
    return terminal;
  }
}
