import { mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { shellLine } from '../../src/base/shell.js';

const CALLS = '%file,%process,connect,setuid,setreuid,setresuid';

/** Runs lines under strace, and says which account named which path. */
export class Tracer {
  constructor(host) {
    this.host = host;
    this.runs = [];
  }

  /** The shell line that runs `line` as a user, traced. Root must run it, or sudo couldn't be followed. */
  wrap(user, line) {
    const folder = mkdtempSync(this.host.path('trace-'));
    this.runs.push({ folder, user, line });
    const become = user === 'root' ? [] : this.host.become(user);
    return shellLine([
      'strace',
      '-ff',
      '-qq',
      '-y',
      '-s',
      '4096',
      '-e',
      `trace=${CALLS}`,
      '-o',
      `${folder}/t`,
      ...become,
      'sh',
      '-c',
      line,
    ]);
  }

  run(user, line) {
    return this.host.sh('root', this.wrap(user, line));
  }

  /** Every system call of one run, with the effective uid that made it. */
  static callsOf({ folder }) {
    const read = (pid) => readFileSync(`${folder}/t.${pid}`, 'utf8').split('\n');
    const childIn = (line) => /^(?:clone3?|v?fork)\(.* = (\d+)$/.exec(line)?.[1];
    const pids = readdirSync(folder).map((name) => name.slice(2));
    const children = new Set(pids.flatMap(read).map(childIn));
    const calls = [];
    const follow = (pid, inherited) => {
      let uid = inherited;
      for (const line of read(pid)) {
        const changed = /^set(?:uid\(|re(?:s)?uid\(-?\d+, )(\d+).* = 0$/.exec(line)?.[1];
        if (changed !== undefined) uid = Number(changed);
        if (/^execve\("[^"]*\/sudo".* = 0$/.test(line)) uid = 0;
        if (pids.includes(childIn(line))) follow(childIn(line), uid);
        calls.push({ uid, line });
      }
    };
    for (const pid of pids.filter((one) => !children.has(one))) follow(pid, 0);
    return calls;
  }

  /** The paths that a call names or arrives at. A program's arguments are only text. */
  static pathsIn(line) {
    const named = line.startsWith('execve(') ? line.slice(0, line.indexOf('",') + 1) : line;
    return [...named.matchAll(/["<](\/[^">]*)[">]/g)].map(([, path]) => path);
  }

  /** The arguments of each sudo that a run started. */
  static sudosOf(run) {
    return Tracer.callsOf(run).flatMap(
      ({ line }) => /^execve\("[^"]*\/sudo", \[(.*?)\], 0x.* = 0$/.exec(line)?.[1] ?? [],
    );
  }
}
