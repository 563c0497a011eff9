import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { stringify } from 'yaml';
import { quickRun } from './quick-run.js';
import { must, ROOT, run, TEAMUX, TMUX } from './run.js';
import { Terminal } from './terminal.js';
import { until } from './until.js';

/** A temporary home with a private tmux server and a config that points at it. It cleans up after the test. */
export class Lab {
  constructor(t, config = {}) {
    // Not os.tmpdir(): on macOS it is too long for a socket's path.
    this.dir = realpathSync(mkdtempSync('/tmp/teamux-test-'));
    this.socket = this.path('team.sock');
    this.home = this.path('home');
    this.state = this.path('state');
    this.children = [];
    mkdirSync(this.home);
    mkdirSync(this.path('bin'));
    if (TMUX !== 'tmux') symlinkSync(TMUX, this.path('bin/tmux'));
    const path = [this.path('bin'), `${ROOT}/bin`, dirname(process.execPath), process.env.PATH].join(':');
    this.env = {
      PATH: path,
      HOME: this.home,
      TMUX_TMPDIR: this.dir,
      SHELL: '/bin/sh',
      // Panes run login shells, and /etc/profile replaces PATH.
      ENV: this.write('shrc', `PS1='$ '\nPATH='${path}'\n`),
      TERM: 'screen',
      LANG: 'C.UTF-8',
      TEAMUX_CONFIG: this.path('config.yaml'),
      TEAMUX_USER: 'mira',
      // A loaded machine can be slow; the tests of timeouts set their own.
      TEAMUX_TIMEOUT: '20',
      ...(TMUX === 'tmux' ? {} : { TEAMUX_TMUX: TMUX }),
    };
    // Keys sent in one burst would otherwise count as a paste, and skip the key bindings.
    this.write('tmux.conf', 'set -g assume-paste-time 0\n');
    this.configure(config);
    t.after(() => this.close());
  }

  path(...parts) {
    return join(this.dir, ...parts);
  }

  write(name, content, mode) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content, { mode });
    return this.path(name);
  }

  read(name) {
    return readFileSync(this.path(name), 'utf8');
  }

  configure(config) {
    this.write(
      'config.yaml',
      stringify({ socket: this.socket, state_dir: this.state, tmux_conf: 'tmux.conf', ...config }),
    );
  }

  start(program, args, { as, env, ...options } = {}) {
    const running = run(program, args, {
      cwd: this.home,
      env: { ...this.env, ...(as ? { TEAMUX_USER: as } : {}), ...env },
      ...options,
    });
    this.children.push(running.child);
    return running;
  }

  teamux(args, options) {
    return this.start(
      process.execPath,
      [TEAMUX, ...(typeof args === 'string' ? args.split(' ') : args)],
      options,
    );
  }

  ok(args, options) {
    return must(this.teamux(args, options));
  }

  async json(args, options) {
    return JSON.parse(await this.ok(`${args} --json`, options));
  }

  async listed(name, options) {
    return (await this.json('ls', options)).sessions.find((session) => session.name === name);
  }

  async tmux(...args) {
    return (
      await must(
        quickRun(TMUX, ['-u', '-f', this.path('tmux.conf'), '-S', this.socket, ...args], {
          cwd: this.home,
          env: { ...this.env, TEAMUX_USER: undefined },
        }),
      )
    ).replace(/\n$/, '');
  }

  /** Makes a session with plain tmux, and returns its id. */
  async session(name, ...rest) {
    const id = await this.tmux('new-session', '-dP', '-F', '#{session_id}', '-s', name, ...rest);
    if (rest.length === 0) await this.paneShows(`${id}:`, '$');
    return id;
  }

  async names() {
    const { stdout } = await quickRun(TMUX, ['-u', '-S', this.socket, 'ls', '-F', '#{session_name}'], {
      env: this.env,
    });
    return stdout.split('\n').filter(Boolean).sort();
  }

  format(name, format) {
    return this.tmux('display', '-p', '-t', `=${name}:`, format);
  }

  async panes(name, format) {
    return (await this.tmux('list-panes', '-s', '-t', `=${name}:`, '-F', format)).split('\n');
  }

  async paneText(target) {
    return (await this.tmux('capture-pane', '-p', '-J', '-S', '-', '-t', target)).replace(/ +$/gm, '');
  }

  async paneShows(target, pattern) {
    let text = '';
    const shows = () => (typeof pattern === 'string' ? text.includes(pattern) : pattern.test(text));
    await until(
      async () => ((text = await this.paneText(target)), shows()),
      () => `${pattern} in ${target}:\n${text.trimEnd()}`,
    );
    return text;
  }

  /** Pastes, since tmux 3.7 refuses send-keys while only read-only clients are attached. */
  enter(target, line) {
    return this.tmux(
      'set-buffer',
      '-b',
      'test',
      '--',
      `${line}\n`,
      ';',
      'paste-buffer',
      '-d',
      '-b',
      'test',
      '-t',
      target,
    );
  }

  async clients(format = '#{session_name} #{client_readonly}') {
    return (await this.tmux('list-clients', '-F', format)).split('\n').filter(Boolean).sort();
  }

  async terminal(as = 'mira', { program = ['/bin/sh', '-i'], env = {}, prompt = '$', ...size } = {}) {
    const terminal = await Terminal.open(
      this.path('terminals.sock'),
      { ...this.env, TEAMUX_USER: as, ...env },
      this.home,
      program,
      size,
    );
    await terminal.sees(prompt);
    return terminal;
  }

  /** A person attached with plain tmux. */
  async attached(as, name, { flags = '', ...options } = {}) {
    const terminal = await this.terminal(as, options);
    const tty = await terminal.format('#{pane_tty}');
    await terminal.enter(`tmux -S ${this.socket} attach ${flags} -t '=${name}'`);
    await until(async () => (await this.clients('#{client_tty}')).includes(tty));
    return terminal;
  }

  /** A person attached through teamux, with `ta` unless other flags are given. */
  async joined(as, name, { flags = '--write --yes', ...options } = {}) {
    const terminal = await this.terminal(as, options);
    const tty = await terminal.format('#{pane_tty}');
    await terminal.enter(`teamux attach ${flags} ${name}`);
    await until(
      async () => (await this.clients('#{client_tty}')).includes(tty),
      () => terminal.screen(),
    );
    await this.reconciled();
    return terminal;
  }

  /** Waits until the hooks have nothing left to do. */
  reconciled() {
    return until(async () => (await this.tmux('display', '-p', '#{TEAMUX_CALLED}#{TEAMUX_MOVES}')) === '');
  }

  clientsAre(...expected) {
    return until(
      async () => String(await this.clients()) === String(expected),
      async () => `${expected}, not ${await this.clients()}`,
    );
  }

  async killServer(socket = this.socket) {
    if (!existsSync(socket)) return;
    const pid = Number(
      (await run(TMUX, ['-S', socket, 'display', '-p', '#{pid}', ';', 'kill-server'], { env: this.env }))
        .stdout,
    );
    if (pid) await until(() => !isRunning(pid));
  }

  async close() {
    for (const child of this.children)
      if (child.exitCode === null && child.signalCode === null) child.kill('SIGKILL');
    for (const name of [
      'team.sock',
      'terminals.sock',
      `tmux-${process.getuid()}/default`,
      ...(this.otherSockets ?? []),
    ])
      await this.killServer(this.path(name));
    // A dying shell may still be writing its history.
    await until(() => (rmSync(this.dir, { recursive: true, force: true }), true));
  }
}

export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** The five sessions of a small team, three of them with people attached. */
export async function smallTeam(lab) {
  const purposes = {
    'shared-team-main': 'main work area',
    'pair-mira-billing': 'pairing welcome',
    'ops-alex-deploy': 'deploy v1.42',
    'solo-dan-scratch': 'do not attach',
    'bot-monitoring': 'metrics scraper',
  };
  lab.write(
    'purposes.txt',
    Object.entries(purposes)
      .map((entry) => `${entry.join('  ')}\n`)
      .join(''),
  );
  for (const name of Object.keys(purposes)) await lab.session(name);
  return {
    alexInMain: await lab.attached('alex', 'shared-team-main'),
    miraInMain: await lab.attached('mira', 'shared-team-main'),
    mira: await lab.attached('mira', 'pair-mira-billing'),
    alex: await lab.attached('alex', 'ops-alex-deploy'),
  };
}
