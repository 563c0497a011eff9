import { quickRun } from './quick-run.js';
import { must, run, TMUX } from './run.js';
import { until } from './until.js';

/** A real terminal: a pane of a second tmux server, driven by send-keys and read by capture-pane. */
export class Terminal {
  static async open(socket, env, cwd, program, { columns = 120, rows = 30 } = {}) {
    const terminal = new Terminal(socket, env);
    const clean = [
      'env',
      '-i',
      ...Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : [`${name}=${value}`])),
    ];
    const create = ['new-session', '-dP', '-F', '#{pane_id}', '-x', `${columns}`, '-y', `${rows}`, '-c', cwd];
    const settings = [
      'start-server',
      ';',
      'set',
      '-s',
      'exit-empty',
      'off',
      ';',
      'set',
      '-g',
      'status',
      'off',
      ';',
      'set',
      '-g',
      'remain-on-exit',
      'on',
      ';',
    ];
    terminal.pane = (await terminal.tmux(...settings, ...create, ...clean, ...program)).trim();
    // tmux 3.2a ignores the size that a session was created with.
    await terminal.resize(columns, rows);
    return terminal;
  }

  constructor(socket, env) {
    // Keys go the slower way, which spaces them a little, as a person's are.
    this.tmux = (...args) =>
      must(
        (args[0] === 'send-keys' ? run : quickRun)(TMUX, ['-u', '-f', '/dev/null', '-S', socket, ...args], {
          env,
        }),
      );
  }

  keys(...keys) {
    return this.tmux('send-keys', '-t', this.pane, ...keys);
  }

  type(text) {
    return this.keys('-l', '--', text.replace(/;$/, '\\;'));
  }

  async enter(line) {
    await this.type(line);
    await this.keys('Enter');
  }

  async screen(...flags) {
    return (await this.tmux('capture-pane', '-p', '-J', '-t', this.pane, ...flags)).replace(/ +$/gm, '');
  }

  async format(format) {
    return (await this.tmux('display', '-p', '-t', this.pane, format)).trim();
  }

  /** Keeps every byte sent to this terminal from now on, since a screen can be drawn and replaced between two looks. */
  record(file) {
    return this.tmux('pipe-pane', '-t', this.pane, `cat >> ${file}`);
  }

  resize(columns, rows) {
    return this.tmux('resize-window', '-t', this.pane, '-x', `${columns}`, '-y', `${rows}`);
  }

  async sees(pattern) {
    const shows = (screen) => (typeof pattern === 'string' ? screen.includes(pattern) : pattern.test(screen));
    let screen = '';
    await until(
      async () => shows((screen = await this.screen())),
      () => `${pattern} on:\n${screen.trimEnd()}`,
    );
    return screen;
  }

  /** Runs a command to its end on a clean screen, and returns what it showed. */
  async run(line) {
    this.runs = (this.runs ?? 0) + 1;
    await this.enter(`clear; ${line}; echo "end${this.runs}=${this.status ?? '$?'}"`);
    const done = new RegExp(`end${this.runs}=(\\d+)`);
    const screen = await this.sees(done);
    return { code: Number(done.exec(screen)[1]), screen: screen.slice(0, screen.search(done)) };
  }
}
