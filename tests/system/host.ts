import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { must, ROOT, run, TMUX } from '../support/run.js';
import { Terminal } from '../support/terminal.js';
import { until } from '../support/until.js';

/** Real Unix users and an installed teamux, all under one temporary directory and all removed afterwards. */
export class Host {
  constructor(t) {
    assert.equal(
      process.getuid(),
      0,
      'The system suite makes Unix users, so it needs root and a disposable machine.',
    );
    this.dir = mkdtempSync('/var/tmp/teamux-sys-');
    this.tag = this.dir.slice(-6).toLowerCase();
    this.group = `tg${this.tag}`;
    this.users = [];
    this.cleanups = [];
    chmodSync(this.dir, 0o755);
    // The checkout and Node may be in a home that other users can't read.
    for (const part of ['bin', 'dist', 'onboarding', 'purposes.txt', 'package.json'])
      cpSync(join(ROOT, part), this.path('app', part), { recursive: true });
    copyFileSync(process.execPath, this.path('app/bin/node'));
    if (TMUX !== 'tmux') symlinkSync(TMUX, this.path('app/bin/tmux'));
    mkdirSync(this.path('tmp'));
    execFileSync('chmod', ['-R', 'a+rX', this.dir]);
    chmodSync(this.path('tmp'), 0o1777);
    execFileSync('groupadd', [this.group]);
    this.env = {
      PATH: `${this.path('app/bin')}:/usr/sbin:/usr/bin:/sbin:/bin`,
      TMUX_TMPDIR: this.path('tmp'),
      LANG: 'C.UTF-8',
      TERM: 'screen',
      TEAMUX_TIMEOUT: '20',
      HOME: this.path('root'),
    };
    t.after(() => this.close());
  }

  path(...parts) {
    return join(this.dir, ...parts);
  }

  write(name, text, mode = 0o644) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), text, { mode });
    return this.path(name);
  }

  addUser(label, isMember = true) {
    const name = `${label}-${this.tag}`;
    // A password of * matches nothing, but unlike a locked one lets sshd accept a key.
    execFileSync('useradd', [
      '-m',
      '-d',
      this.path(label),
      '-s',
      '/bin/bash',
      '-p',
      '*',
      ...(isMember ? ['-G', this.group] : []),
      name,
    ]);
    this.users.push(name);
    chmodSync(this.path(label), 0o700);
    return name;
  }

  /** Runs a shell line as a user with their groups, or as root. */
  sh(user, line, env = {}) {
    const shell = ['/bin/sh', '-c', line];
    const [program, ...args] = user === 'root' ? shell : [...this.become(user), ...shell];
    return run(program, args, { cwd: '/', env: { ...this.env, ...env } });
  }

  become(user) {
    const [, , uid, gid, , home] = execFileSync('getent', ['passwd', user], { encoding: 'utf8' }).split(':');
    return [
      'setpriv',
      '--reuid',
      uid,
      '--regid',
      gid,
      '--init-groups',
      'env',
      `HOME=${home}`,
      `USER=${user}`,
    ];
  }

  ok(user, line, env) {
    return must(this.sh(user, line, env));
  }

  async terminal(user, env = {}) {
    mkdirSync(this.path('root'), { recursive: true });
    // sshd gives each person their terminal.
    const login = [
      '/bin/sh',
      '-c',
      `chown ${user} "$(tty)"; exec "$@"`,
      'sh',
      ...this.become(user),
      'PS1=$ ',
      '/bin/sh',
      '-i',
    ];
    const terminal = await Terminal.open(
      this.path('root/terminals.sock'),
      { ...this.env, ...env },
      '/',
      login,
    );
    await terminal.sees('$');
    return terminal;
  }

  /** Runs setup under a prefix of its own. */
  async bastion(name = 'site') {
    const account = `${name}-${this.tag}`;
    const prefix = this.path(name);
    const site = {
      account,
      prefix,
      socket: `${prefix}/run/teamux/team.sock`,
      env: { TEAMUX_CONFIG: `${prefix}/etc/teamux/config.yaml` },
      setup: (flags = '--yes') =>
        this.sh('root', `teamux setup --group ${this.group} --user ${account} --prefix ${prefix} ${flags}`),
    };
    this.users.push(account);
    this.cleanups.push(() => this.sh(account, `tmux -S ${site.socket} kill-server`));
    site.plan = await must(site.setup());
    return site;
  }

  async close() {
    await this.sh('root', `tmux -S ${this.path('root/terminals.sock')} kill-server`);
    const exists = async (user) => (await this.sh('root', `id ${user}`)).code === 0;
    for (const cleanup of this.cleanups)
      await Promise.resolve()
        .then(cleanup)
        .catch(() => {});
    for (const user of this.users) {
      if (!(await exists(user))) continue;
      await this.sh(user, 'tmux kill-server');
      await until(async () => (await this.sh('root', `userdel -f ${user}`), !(await exists(user))));
    }
    execFileSync('groupdel', [this.group]);
    await until(() => (rmSync(this.dir, { recursive: true, force: true }), true));
  }
}

/** The sessions of a JSON listing, less the one that setup makes. */
export const madeByPeople = (json) =>
  JSON.parse(json).sessions.filter(({ name }) => name !== 'shared-team-main');
