// Creates a session, and starts the server for it placeFlags there is none.
import { lstatSync } from 'node:fs';
import { dirname } from 'node:path';
import { failure, unlessMissing } from '../base/errors.js';
import { randomWord } from '../base/text.js';
import { isDirectory } from '../system/files.js';
import { AGENT_VARIABLE } from '../system/ssh-agents.js';
import type { Address } from './address.js';
import { printFormat } from './commands.js';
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

export interface SessionToCreate {
  name: string;
  directory: string;
  size?: Size | undefined;
  environment?: Record<string, string>;
  /** The first pane's program; tmux's default when empty. */
  program: readonly string[];
  /**
   * A session to group this one with. It then shares that session's windows, and has no pane of its
   * own.
   */
  groupWith?: string | undefined;
  /** The session is for someone else, so it must not get this process's ssh agent or display. */
  isForSomeoneElse?: boolean | undefined;
  /**
   * The SSH_AUTH_SOCK for tmux to copy, if its `update-environment` says so, in place of this
   * process's.
   */
  agent?: string | undefined;
  warn: (text: string) => void;
  /** Returns commands to run in the same call, before anything else can see the session. */
  prepare?: (target: string) => Command[];
}

export interface CreatedSession {
  id: string;
  instance: ServerInstance;
  /** All that the call printed, including the output of `prepare`'s commands. */
  output?: string;
}

const CREATED = recordType('created', {
  id: '#{session_id}',
  pid: '#{pid}',
  startTime: '#{start_time}',
  version: '#{version}',
});

// Markers that the commands print: that `exit-unattached` was on, and that all of them have run.
const WOULD_EXIT = 'teamux-would-exit';
const ALL_DONE = 'teamux-created-whole';

/** Runs commands that may have to start the server first. */
export async function callStartingServer(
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
  const patience = 4;
  // A server keeps the command line that started it, so `ps` would show everyone the name of a
  // private session for as long as the server runs.
  return callTmux(address, commands, { start: flags, env, patience, onStdin: true });
}

/** The target for the session of exactly this name. */
export const targetByName = (name: string): string => `=${name}:`;

/** What a dry run shows in place of `creationCommands`. */
export function describeNewSession(name: string, directory: string, program: readonly string[]): Command {
  return ['new-session', '-d', '-s', literal(name), '-c', literal(directory), ...program];
}

function creationCommands(session: SessionToCreate): Command[] {
  // Until its id is known, a session can only be reached by name. A name with `$`, `.`, `:` or `\`
  // can't be a target, so such a session starts under a temporary one.
  const firstName = /^[^$.:\\]+$/.test(session.name) ? session.name : `teamux-${randomWord()}`;
  const target = targetByName(firstName);
  const size = session.size ? ['-x', String(session.size.columns), '-y', String(session.size.rows)] : [];
  const variables = Object.entries(session.environment ?? {}).flatMap(([name, value]) => [
    '-e',
    `${name}=${value}`,
  ]);
  const placeFlags = ['-s', literal(firstName), '-c', literal(session.directory), ...variables];
  const contents =
    session.groupWith === undefined ? [...size, '--', ...session.program] : ['-t', session.groupWith];
  return [
    [
      'new-session',
      session.isForSomeoneElse ? '-dPE' : '-dP',
      '-F',
      CREATED.format,
      ...placeFlags,
      ...contents,
    ],
    // With this on, the session would vanish as soon as this client exits.
    ['set-option', '-t', target, 'destroy-unattached', 'off'],
    [
      'if-shell',
      '-F',
      '#{exit-unattached}',
      `set-option -s exit-unattached off ; display-message -p ${WOULD_EXIT}`,
    ],
    ...(session.prepare?.(target) ?? []),
    ...(firstName === session.name ? [] : [['rename-session', '-t', target, '--', literal(session.name)]]),
    printFormat(ALL_DONE),
  ];
}

function sendCreation(
  tmux: Tmux,
  startFlags: readonly string[] | undefined,
  session: SessionToCreate,
): Promise<string> {
  const commands = creationCommands(session);
  const env = session.agent === undefined ? undefined : { ...process.env, [AGENT_VARIABLE]: session.agent };
  if (startFlags) return callStartingServer(tmux.address, startFlags, commands, env);
  // tmux copies the agent from its client's environment, so this needs a client of its own.
  if (env) return callTmux(tmux.address, commands, { env, patience: 4 });
  return tmux.run(commands);
}

/** `startFlags` are the flags for starting the server. Leave them out if it is running. */
export async function createSession(
  tmux: Tmux,
  startFlags: readonly string[] | undefined,
  session: SessionToCreate,
): Promise<CreatedSession> {
  const { address } = tmux;
  const creating = sendCreation(tmux, startFlags, session);
  const output = await creating.catch(async (error: unknown) => {
    if (!isProblem(error, 'command')) throw error;
    // If the last command ran, the error came from a user's hook, and the session is fine.
    if (error.output.includes(ALL_DONE)) return error.output;
    const [halfMade] = CREATED.parse(error.output);
    if (halfMade)
      await onlyOn(tmux, { pid: Number(halfMade.pid), startTime: Number(halfMade.startTime) }).run([
        ['kill-session', '-t', halfMade.id],
      ]);
    throw error;
  });
  if (output.includes(WOULD_EXIT))
    session.warn(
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
