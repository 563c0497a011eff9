import { lstatSync } from 'node:fs';
import { dirname } from 'node:path';
import { failure, unlessMissing } from '../base/errors.js';
import { randomWord } from '../base/text.js';
import { isDirectory } from '../system/files.js';
import { AGENT } from '../system/ssh-agents.js';
import type { Address } from './address.js';
import { onlyOn } from './conditional.js';
import type { Tmux } from './engine.js';
import { isProblem } from './failures.js';
import { withoutPaneVariables } from './pane-variables.js';
import { callTmux } from './process.js';
import { literal, type Command } from './quote.js';
import { recordType } from './records.js';
import type { ServerInstance } from './state.js';

export interface Size {
  columns: number;
  rows: number;
}

export interface SessionSeed {
  name: string;
  directory: string;
  size?: Size | undefined;
  environment?: Record<string, string>;
  /** The first pane's program; tmux's default when empty. */
  program: readonly string[];
  /** The session whose windows it shares, in place of a pane of its own. */
  groupWith?: string | undefined;
  /** It is someone else's, so it gets neither this person's ssh agent nor their display. */
  isAnothers?: boolean | undefined;
  /** The SSH_AUTH_SOCK for tmux to copy, if its `update-environment` says so, in place of this process's. */
  agent?: string | undefined;
  warn: (text: string) => void;
  /** Run in the same step, before anything else can see the session. */
  prepare?: (target: string) => Command[];
}

export interface CreatedSession {
  id: string;
  instance: ServerInstance;
  /** What `prepare` printed, among other things. */
  output?: string;
}

const CREATED = recordType('created', {
  id: '#{session_id}',
  pid: '#{pid}',
  startTime: '#{start_time}',
  version: '#{version}',
});

const WOULD_EXIT = 'teamux-would-exit';
const WHOLE = 'teamux-created-whole';

/** Runs commands that may have to start the server first. */
export async function callStarting(
  address: Address,
  flags: readonly string[],
  commands: readonly Command[],
  environment: NodeJS.ProcessEnv = process.env,
): Promise<string> {
  const existing = unlessMissing(() => lstatSync(address.socket));
  if (existing && !existing.isSocket() && !existing.isSymbolicLink())
    throw failure(
      `${address.socket} is not a socket, and tmux would replace it. Choose another socket path.`,
    );
  if (address.flags[0] === '-S' && !isDirectory(dirname(address.socket)))
    throw failure(`The socket's directory ${dirname(address.socket)} doesn't exist. Create it first.`);
  // The server hands its environment to every pane, so it must not learn who happened to start it.
  const env = {
    ...withoutPaneVariables(environment),
    TEAMUX_USER: undefined,
    SUDO_USER: undefined,
    TMUX_PANE: undefined,
  };
  // A cold server reads its config first, and plugins there can be slow.
  return callTmux(address, commands, { start: flags, env, patience: 4 });
}

function creationCommands(seed: SessionSeed): Command[] {
  // Until its id is known a session can only be reached by name, and some names can't be targets.
  const first = /^[^$.:\\]+$/.test(seed.name) ? seed.name : `teamux-${randomWord()}`;
  const target = `=${first}:`;
  const size = seed.size ? ['-x', String(seed.size.columns), '-y', String(seed.size.rows)] : [];
  const variables = Object.entries(seed.environment ?? {}).flatMap(([name, value]) => [
    '-e',
    `${name}=${value}`,
  ]);
  const where = ['-s', literal(first), '-c', literal(seed.directory), ...variables];
  const contents = seed.groupWith === undefined ? [...size, '--', ...seed.program] : ['-t', seed.groupWith];
  return [
    ['new-session', seed.isAnothers ? '-dPE' : '-dP', '-F', CREATED.format, ...where, ...contents],
    // With this on, the session would vanish as soon as this client exits.
    ['set-option', '-t', target, 'destroy-unattached', 'off'],
    [
      'if-shell',
      '-F',
      '#{exit-unattached}',
      `set-option -s exit-unattached off ; display-message -p ${WOULD_EXIT}`,
    ],
    ...(seed.prepare?.(target) ?? []),
    ...(first === seed.name ? [] : [['rename-session', '-t', target, '--', literal(seed.name)]]),
    ['display-message', '-p', WHOLE],
  ];
}

/** `startFlags` are absent for a server that runs. */
export async function createSession(
  tmux: Tmux,
  startFlags: readonly string[] | undefined,
  seed: SessionSeed,
): Promise<CreatedSession> {
  const { address } = tmux;
  const commands = creationCommands(seed);
  const env = seed.agent === undefined ? undefined : { ...process.env, [AGENT]: seed.agent };
  const creating = startFlags
    ? callStarting(address, startFlags, commands, env)
    : env
      ? callTmux(address, commands, { env, patience: 4 })
      : tmux.run(commands);
  const output = await creating.catch(async (error: unknown) => {
    if (!isProblem(error, 'command')) throw error;
    // Then only a hook has failed.
    if (error.output.includes(WHOLE)) return error.output;
    const [halfMade] = CREATED.parse(error.output);
    if (halfMade)
      await onlyOn(tmux, { pid: Number(halfMade.pid), startTime: Number(halfMade.startTime) }).run([
        ['kill-session', '-t', halfMade.id],
      ]);
    throw error;
  });
  if (output.includes(WOULD_EXIT))
    seed.warn(
      'With exit-unattached on, tmux would end every session as soon as nobody is attached, so it is now off. Remove it from your tmux.conf.',
    );
  const [created] = CREATED.parse(output);
  if (!created)
    throw failure(
      `tmux couldn't start a server at ${address.socket}. Check that you may write to its directory.`,
    );
  const { id, pid, startTime, version } = created;
  return { id, instance: { pid: Number(pid), startTime: Number(startTime), version }, output };
}
