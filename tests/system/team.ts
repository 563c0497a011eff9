import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { must } from '../support/run.js';
import { until } from '../support/until.js';
import { Host, madeByPeople } from './host.js';

/** A host with alex, mira and dan in the team and eve outside it, set up under a prefix that sudo and tmux are told to read. */
export class Team extends Host {
  static async create(t, { ownAccounts = true } = {}) {
    const team = new Team(t);
    for (const label of ['alex', 'mira', 'dan', 'eve']) team[label] = team.addUser(label, label !== 'eve');
    team.site = await team.bastion();
    Object.assign(team.env, team.site.env);
    team.board = `${team.site.prefix}/var/lib/teamux-board`;
    team.gate = `${team.site.prefix}/etc/teamux/gate`;
    team.appendToHost('/etc/tmux.conf', `source-file -q ${team.site.prefix}/etc/tmux.conf\n`);
    team.appendToHost(
      `/etc/sudoers.d/teamux-test-${team.tag}`,
      `@includedir ${team.site.prefix}/etc/sudoers.d\n`,
    );
    for (const label of ['alex', 'mira', 'dan'])
      await team.ok(
        team[label],
        `echo 'PATH=${team.env.PATH}; . ${team.site.prefix}/etc/profile.d/teamux.sh; PS1="$ "' | tee ~/.bash_profile > ~/.bashrc
         echo 'set -g assume-paste-time 0' > ~/.tmux.conf`,
      );
    if (ownAccounts) team.plan = await must(team.site.setup('--own-accounts --yes'));
    return team;
  }

  appendToHost(file, line) {
    const read = () => (existsSync(file) ? readFileSync(file, 'utf8') : '');
    writeFileSync(file, read() + line, { mode: file.includes('sudoers') ? 0o440 : 0o644 });
    this.cleanups.push(() => {
      const rest = read().replace(line, '');
      return rest === '' ? rmSync(file) : writeFileSync(file, rest);
    });
  }

  configure(pattern, replacement) {
    const file = this.site.env.TEAMUX_CONFIG;
    writeFileSync(file, readFileSync(file, 'utf8').replace(pattern, replacement));
  }

  async rows(user, flags = '') {
    return madeByPeople(await this.ok(user, `tls --json ${flags}`));
  }

  /** Waits until a person's listing has a session for which the check holds. */
  sees(user, name, check = (row) => row) {
    return until(
      async () => (await this.rows(user)).find((row) => row.name === name && check(row)),
      async () => `${name} (${check}) in:\n${(await this.sh(user, 'tls')).all}`,
    );
  }

  paneText(user, name) {
    return this.ok(user, `tmux capture-pane -p -J -S - -t '=${name}:'`);
  }

  /** Has a session's own shell run a line. */
  enter(user, name, line) {
    return this.ok(user, `tmux set-buffer -- "$LINE" ';' paste-buffer -d -t '=${name}:'`, {
      LINE: `${line}\n`,
    });
  }

  /** Sends one request straight to someone's gate, as a caller who doesn't use teamux's client would. */
  async knockAtGate(caller, owner, name, wish) {
    const [server, session] = (await this.ok(owner, `tmux display -p -t '=${name}:' '#{pid} #{session_id}'`))
      .trim()
      .split(' ');
    const request = JSON.stringify({ version: 1, server: Number(server), session, ...wish });
    return this.sh(
      caller,
      `printf '%s\\n' "$REQUEST" | SUDO_UID=$(id -u ${owner}) SUDO_USER=${owner} TEAMUX_USER=${owner} sudo -n -u ${owner} ${this.gate}`,
      { REQUEST: request },
    );
  }
}
