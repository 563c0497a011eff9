import * as v from 'valibot';
import { attempt, badInput } from '../base/errors.js';
import { boundedLines } from '../base/lines.js';
import type { Config } from '../config/config.js';
import { callerOfSudo, SILENT_UI } from '../gate/sudo-caller.js';
import { closeStateFolderToGroup } from '../host/server/state-folder.js';
import { describeFailure, MAX_LINE_BYTES, PASSED_VARIABLES, RelayHello } from '../relay/messages.js';
import { sendToCaller, serveJobs } from '../relay/serve.js';
import { createContext, isTeamSocket, type Context } from '../servers/context.js';
import { asOwner, ownerForRoot } from '../servers/drop-root.js';
import { personInEnvironment } from '../servers/identity.js';
import { jobRunner } from './relay-jobs.js';

// The far end of the relay: `teamux gate`, when it runs as the team's account. Unlike a member's
// gate it refuses nothing, since every member has that account's shell anyway. It exists so that a
// member's own account never touches a socket or a file that the others can change.

function teamContext(config: Config): Context {
  const base = createContext(config, { socket: config.socket }, SILENT_UI);
  const owner = ownerForRoot(base);
  const guest = owner === undefined ? callerOfSudo() : personInEnvironment();
  return {
    ...(owner === undefined ? base : asOwner(base, owner)),
    actingFor: guest,
    actor: { candidates: [] },
  };
}

export async function runTeamGate(config: Config): Promise<void> {
  // The caller may have gone, and then needs no answer.
  process.stdout.on('error', () => undefined);
  try {
    const context = teamContext(config);
    const lines = boundedLines(process.stdin, MAX_LINE_BYTES);
    const { value = '' } = await lines.next();
    const hello = attempt(() => v.parse(RelayHello, JSON.parse(value)));
    if (!hello)
      throw badInput("The gate can't read this request. Is this teamux the one that setup installed?");
    if (!isTeamSocket(config, hello.socket))
      throw badInput(
        `Your config names the socket ${hello.socket}, but the team's is ${config.socket ?? 'not set'}. Remove socket from yours.`,
      );
    closeStateFolderToGroup(context);
    for (const name of PASSED_VARIABLES)
      if (name in hello.environment) process.env[name] = hello.environment[name];
    await serveJobs(lines, jobRunner(context));
  } catch (error) {
    sendToCaller(describeFailure(error));
    process.stdin.destroy();
  }
}
