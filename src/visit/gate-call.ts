import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as v from 'valibot';
import { attempt, failure, refusal, TeamuxError } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { boundedLines } from '../base/lines.js';
import { printable } from '../base/text.js';
import { setupPaths } from '../board/paths.js';
import type { Config } from '../config/config.js';
import { GateReply } from '../gate/reply.js';
import type { GateRequest } from '../gate/request.js';
import type { Target } from '../inventory/find.js';
import type { BriefSession } from '../inventory/session.js';
import type { AttachOptions } from '../joining/attach.js';
import { runsAsMember, type Context } from '../servers/context.js';
import { loginName } from '../system/accounts.js';
import { startOnPipes, sudoRefusal, sudoWords } from '../system/sudo.js';
import { timeoutMilliseconds } from '../tmux/engine.js';

// The caller's side of another member's gate. This runs as the caller. The other member controls
// the gate's process, so its replies are checked, and limited in size and in time.

const MAX_REPLY_BYTES = 64 * 1024 * 1024;

/** A request without the fields that `callGate` fills in. `Each` applies Omit to each verb. */
type RequestBody = GateRequest extends infer Each
  ? Each extends GateRequest
    ? Omit<Each, 'version' | 'server' | 'session'>
    : never
  : never;

/** sudo refused, or the gate didn't start. */
export class GateUnavailable extends TeamuxError {
  constructor(message: string) {
    super('failed', message);
  }
}

interface GateTarget {
  context: Context;
  session: BriefSession;
}

export interface GateCall {
  send(message: object): void;
  /** Ends a watch. */
  hangUp(): void;
  done: Promise<string>;
}

function gateWords({ context: { config }, session }: GateTarget): [string, ...string[]] {
  if (!runsAsMember(config))
    throw refusal(
      `This shell runs as ${loginName()}, not as a member of the team, so it can't reach ${session.name}. Run the command from your own login. It also works at a shared session's prompt, if you attached to that session with ta.`,
    );
  return sudoWords(session.server.runsAs, setupPaths(config).gate);
}

/** Asks the gate of the account that a session runs as. */
export function callGate(
  target: GateTarget,
  body: RequestBody,
  onReply: (reply: GateReply) => void = () => undefined,
): GateCall {
  const { id, instance, server } = target.session;
  return askGate(server.runsAs, gateWords(target), { server: instance.pid, session: id, ...body }, onReply);
}

/** Calls an account's gate for doctor. Returns the pid of the server that it reached, if any. */
export const checkGate = (config: Config, account: string): Promise<string> =>
  askGate(account, sudoWords(account, setupPaths(config).gate), { verb: 'check' }, () => undefined).done;

function askGate(
  account: string,
  words: readonly [string, ...string[]],
  request: { verb: string; [field: string]: unknown },
  onReply: (reply: GateReply) => void,
): GateCall {
  const gate = startOnPipes(words);
  const send = (message: object): void => void gate.stdin.write(`${JSON.stringify(message)}\n`);
  let stderr = '';
  gate.on('error', () => (stderr = 'sudo: not installed'));
  gate.stdin.on('error', () => undefined);
  gate.stderr.on('data', (chunk: Buffer) => (stderr = (stderr + chunk.toString()).slice(0, 1000)));
  send({ version: 1, ...request });

  // The gate has its own timeout for a stopped server. This longer one is for a stopped gate.
  const giveUp = (): void => void gate.stdout.destroy(failure(`${account}'s account doesn't answer.`));
  let timer = setTimeout(giveUp, timeoutMilliseconds() * 3);
  const listen = async (): Promise<string> => {
    for await (const line of boundedLines(gate.stdout, MAX_REPLY_BYTES)) {
      // A watch is silent for as long as the session is, so it has no timeout after its first
      // reply. A read gets a long one, since the gate may be capturing a huge history.
      clearTimeout(timer);
      if (request.verb !== 'watch')
        timer = setTimeout(giveUp, timeoutMilliseconds() * (request.verb === 'read' ? 13 : 3));
      const reply = attempt(() => v.parse(GateReply, JSON.parse(line)));
      if (!reply) throw failure(`${account}'s gate sent something that teamux can't read.`);
      if ('error' in reply) throw new TeamuxError(reply.kind, printable(reply.error).slice(0, 1000));
      if ('done' in reply) return reply.done;
      onReply(reply);
    }
    if (!gate.stderr.closed) await once(gate.stderr, 'close');
    throw new GateUnavailable(
      sudoRefusal(stderr) ?? `${account}'s gate ended without an answer. ${stderr}`.trim(),
    );
  };
  const done = listen().finally(() => {
    clearTimeout(timer);
    for (const pipe of gate.stdio) pipe?.destroy();
    gate.unref();
  });
  const hangUp = (): void => {
    gate.stdin.end();
    clearTimeout(timer);
    timer = setTimeout(giveUp, timeoutMilliseconds());
  };
  return { send, hangUp, done };
}

/**
 * Types in another member's session, which takes two calls (see gate/typing.ts). In the second, the
 * gate gets a terminal that sudo makes and connects to this one. Returns the gate's exit code when
 * the guest leaves.
 */
export async function enterByGate(
  target: Target,
  { ownView = false, hasWaited }: AttachOptions,
): Promise<number> {
  await callGate(target, { verb: 'enter', ownView, hasWaited }).done;
  const [program, ...words] = gateWords(target);
  const gate = spawn(program, words, { stdio: 'inherit', cwd: '/' });
  const exited = once(gate, 'exit') as Promise<[number | null]>;
  gate.on('error', () => undefined);
  const [code] = await interruptibly(
    () => gate.kill('SIGTERM'),
    () => exited,
  );
  return code ?? 1;
}
