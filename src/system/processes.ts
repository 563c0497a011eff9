import { execFileSync } from 'node:child_process';
import { constants, readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { attempt, errnoOf } from '../base/errors.js';
import { groupBy } from '../base/lists.js';
import { isShell, programName, shellTask } from '../base/shell.js';

export interface ProcessInfo {
  pid: number;
  parent: number;
  group: number;
  /** The process that leads its terminal session. That stays the same when its parent ends. */
  leader: number;
  /** The foreground process group of its terminal. */
  foreground: number;
  name: string;
  /** Includes children that it has waited for. */
  cpuSeconds: number;
  /** Its start time, which tells it from a later process with the same pid. */
  started: string;
}

// USER_HZ is fixed at 100 on every Linux platform that Node runs on.
export const TICKS_PER_SECOND = 100;
const HAS_PROC = process.platform === 'linux';

export function procFile(pid: number, name: string): string | undefined {
  return attempt(() => readFileSync(`/proc/${pid}/${name}`, 'utf8'));
}

export function readStat(pid: number): (ProcessInfo & { zombie: boolean; state: string }) | undefined {
  const stat = procFile(pid, 'stat');
  if (!stat) return undefined;
  const nameEnd = stat.lastIndexOf(')');
  const fields = stat.slice(nameEnd + 2).split(' ', 20);
  const at = (index: number): number => Number(fields[index]);
  return {
    pid,
    name: stat.slice(stat.indexOf('(') + 1, nameEnd),
    zombie: fields[0] === 'Z',
    state: fields[0] ?? '',
    parent: at(1),
    group: at(2),
    leader: at(3),
    foreground: at(5),
    cpuSeconds: (at(11) + at(12) + at(13) + at(14)) / TICKS_PER_SECOND,
    started: fields[19] ?? '',
  };
}

export function processIds(): number[] {
  return readdirSync('/proc').map(Number).filter(Number.isInteger);
}

function ps(...args: string[]): string {
  return execFileSync('ps', args, { encoding: 'utf8', timeout: 10_000, maxBuffer: 2 ** 26 });
}

/** ps prints CPU time as `[days-][hours:]minutes:seconds[.hundredths]`. */
function parseCpuTime(time: string): number {
  const [clock = '', days = '0'] = time.split('-').reverse();
  return clock.split(':').reduce((total, part) => total * 60 + Number(part), 0) + Number(days) * 86_400;
}

export function processesFromPs(): ProcessInfo[] {
  const columns = ['pid', 'ppid', 'pgid', 'tpgid', 'time', 'state', 'comm'].flatMap((name) => [
    '-o',
    `${name}=`,
  ]);
  return ps('-A', ...columns)
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => !fields[5]?.startsWith('Z'))
    .map(([pid, parent, group, foreground, time = '0', , ...name]) => ({
      pid: Number(pid),
      parent: Number(parent),
      group: Number(group),
      leader: Number(group),
      foreground: Number(foreground),
      name: name.join(' '),
      cpuSeconds: parseCpuTime(time),
      started: '',
    }));
}

/** Every live process at one moment. */
export class ProcessTable {
  private readonly byPid: Map<number, ProcessInfo>;
  private readonly byParent: Map<number, ProcessInfo[]>;
  private readonly byLeader: Map<number, ProcessInfo[]>;

  constructor(processes: readonly ProcessInfo[]) {
    this.byPid = new Map(processes.map((process) => [process.pid, process]));
    this.byParent = groupBy(processes, (process) => process.parent);
    this.byLeader = groupBy(processes, (process) => process.leader);
  }

  static read(): ProcessTable {
    if (!HAS_PROC) return new ProcessTable(processesFromPs());
    return new ProcessTable(
      processIds()
        .flatMap((pid) => readStat(pid) ?? [])
        .filter(({ zombie }) => !zombie),
    );
  }

  get(pid: number): ProcessInfo | undefined {
    return this.byPid.get(pid);
  }

  /** A pane's process, its descendants, and the orphans it left behind. */
  withDescendants(pid: number): ProcessInfo[] {
    const root = this.byPid.get(pid);
    const found = new Set([...(root ? [root] : []), ...(this.byLeader.get(pid) ?? [])]);
    for (const member of found) for (const child of this.byParent.get(member.pid) ?? []) found.add(child);
    return [...found];
  }
}

export function argumentsOf(pid: number): string[] {
  // ps joins the arguments with spaces, so quoting is lost where there is no /proc.
  if (!HAS_PROC) return attempt(() => ps('-ww', '-o', 'args=', '-p', String(pid)).trim().split(' ')) ?? [];
  const line = procFile(pid, 'cmdline');
  return line ? line.replace(/\0$/, '').split('\0') : [];
}

/** Readable only for your own processes. */
export function environmentOf(pid: number, name: string): string | undefined {
  const entry = procFile(pid, 'environ')
    ?.split('\0')
    .find((pair) => pair.startsWith(`${name}=`));
  return entry?.slice(name.length + 1) || undefined;
}

export function directoryOf(pid: number): string | undefined {
  return attempt(() => readlinkSync(`/proc/${pid}/cwd`));
}

/** What one of its file descriptors is open on. Readable only for your own processes. */
export function streamOf(pid: number, descriptor: number | string): string | undefined {
  return attempt(() => readlinkSync(`/proc/${pid}/fd/${descriptor}`));
}

export function isAppending(pid: number, descriptor: number): boolean {
  const flags = /^flags:\s*(\d+)/m.exec(procFile(pid, `fdinfo/${descriptor}`) ?? '')?.[1] ?? '0';
  return (parseInt(flags, 8) & constants.O_APPEND) !== 0;
}

export function uidOf(pid: number): number | undefined {
  return attempt(() => statSync(`/proc/${pid}`).uid);
}

export function startOf(pid: number): string | undefined {
  return readStat(pid)?.started;
}

/** The kernel lists a process's children even where /proc hides other users' processes. */
export function childrenOf(pid: number): number[] {
  const listed = procFile(pid, `task/${pid}/children`);
  return listed ? listed.trim().split(' ').map(Number) : [];
}

export const isSuspended = (pid: number): boolean => readStat(pid)?.state === 'T';

export function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errnoOf(error) !== 'EPERM') return false;
  }
  return readStat(pid)?.zombie !== true;
}

/**
 * Whether the process that started at that time still runs. Where /proc hides it, any live process
 * with its pid counts.
 */
export function isSameProcess(pid: number, started: string): boolean {
  const stat = readStat(pid);
  return stat ? !stat.zombie && stat.started === started : isAlive(pid);
}

let boot: string | undefined;

export const bootId = (): string =>
  (boot ??= attempt(() => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()) ?? '');

/**
 * The program in the foreground of this process's terminal, or the script that a shell runs there.
 */
export function foregroundName(pid: number): string | undefined {
  const words = argumentsOf(readStat(pid)?.foreground ?? 0);
  const program = words[0]?.split(' ')[0];
  return program && programName((isShell(program) ? shellTask(words).script : undefined) ?? program);
}

/** The file that a process runs, or nothing once that was replaced, as by an upgrade. */
export function executableOf(pid: number): string | undefined {
  const path = attempt(() => readlinkSync(`/proc/${pid}/exe`));
  return path?.endsWith(' (deleted)') ? undefined : path;
}
