import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as v from 'valibot';
import { attempt, failure, refusal, TeamuxError } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { linesOf } from '../base/lines.js';
import { printable } from '../base/text.js';
import { placesOf } from '../board/places.js';
import type { Config } from '../config/config.js';
import { Reply } from '../gate/reply.js';
import type { GateRequest } from '../gate/request.js';
import type { Target } from '../inventory/find.js';
import type { BriefSession } from '../inventory/session.js';
import type { AttachOptions } from '../joining/attach.js';
import { isMember, type Context } from '../servers/context.js';
import { loginName } from '../system/accounts.js';
import { startOnPipes, sudoRefusal, sudoWords } from '../system/sudo.js';
import { timeoutMilliseconds } from '../tmux/engine.js';

const MAX_REPLY_BYTES = 64 * 1024 * 1024;

type Asked = GateRequest extends infer Each
  ? Each extends GateRequest
    ? Omit<Each, 'version' | 'server' | 'session'>
    : never
  : never;

/** sudo refused, or the gate didn't start. */
export class GateShut extends TeamuxError {
  constructor(message: string) {
    super('failed', message);
  }
}

interface Addressee {
  context: Context;
  session: BriefSession;
}

export interface GateCall {
  send(message: object): void;
  /** Ends a watch. */
  hangUp(): void;
  done: Promise<string>;
}

function gateWords({ context: { config }, session }: Addressee): [string, ...string[]] {
  if (!isMember(config))
    throw refusal(
      `This shell runs as ${loginName()}, which is no person. Reach ${session.name} from your own login, or attach here with ta and type tar or ta at the prompt.`,
    );
  return sudoWords(session.server.runsAs, placesOf(config).gate);
}

/** Asks the gate of the account that a session runs as. */
export function callGate(
  target: Addressee,
  asked: Asked,
  onReply: (reply: Reply) => void = () => undefined,
): GateCall {
  const { id, instance, server } = target.session;
  return askGate(server.runsAs, gateWords(target), { server: instance.pid, session: id, ...asked }, onReply);
}

/** Calls an account's gate for doctor. Returns the pid of the server that it reached, if any. */
export const checkGate = (config: Config, account: string): Promise<string> =>
  askGate(account, sudoWords(account, placesOf(config).gate), { verb: 'check' }, () => undefined).done;

function askGate(
  account: string,
  words: readonly [string, ...string[]],
  request: { verb: string; [field: string]: unknown },
  onReply: (reply: Reply) => void,
): GateCall {
  const gate = startOnPipes(words);
  const send = (message: object): void => void gate.stdin.write(`${JSON.stringify(message)}\n`);
  let errors = '';
  gate.on('error', () => (errors = 'sudo: not installed'));
  gate.stdin.on('error', () => undefined);
  gate.stderr.on('data', (chunk: Buffer) => (errors = (errors + chunk.toString()).slice(0, 1000)));
  send({ version: 1, ...request });

  // The gate has a limit of its own for a stopped server. This one is for a stopped gate.
  const giveUp = (): void => void gate.stdout.destroy(failure(`${account}'s account doesn't answer.`));
  let timer = setTimeout(giveUp, timeoutMilliseconds() * 3);
  const listen = async (): Promise<string> => {
    for await (const line of linesOf(gate.stdout, MAX_REPLY_BYTES)) {
      // Only a watch can rightly be silent for long. A peek may wait on the capture of a huge history.
      clearTimeout(timer);
      if (request.verb !== 'watch')
        timer = setTimeout(giveUp, timeoutMilliseconds() * (request.verb === 'read' ? 13 : 3));
      const reply = attempt(() => v.parse(Reply, JSON.parse(line)));
      if (!reply) throw failure(`${account}'s gate sent something that teamux can't read.`);
      if ('error' in reply) throw new TeamuxError(reply.kind, printable(reply.error).slice(0, 1000));
      if ('done' in reply) return reply.done;
      onReply(reply);
    }
    if (!gate.stderr.closed) await once(gate.stderr, 'close');
    throw new GateShut(sudoRefusal(errors) ?? `${account}'s gate ended without an answer. ${errors}`.trim());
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

/** Gives the gate this terminal, through one of sudo's own, until the guest leaves. Returns its exit code. */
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
