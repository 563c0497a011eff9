import { StringDecoder } from 'node:string_decoder';
import { requireTypist } from '../access/attach.js';
import { requireWatcher } from '../access/authority.js';
import { knock, withdrawKnock } from '../access/knock.js';
import { messageOf, notFound, TeamuxError } from '../base/errors.js';
import { linesOf } from '../base/lines.js';
import type { Context } from '../inventory/context.js';
import { findById, originalOf, type Target } from '../inventory/find.js';
import { takeInventory } from '../inventory/inventory.js';
import { record } from '../inventory/log.js';
import { openFeed } from '../live/feed.js';
import { readPanes } from '../sessions/read.js';
import { keep } from '../sessions/rename.js';
import { syslog } from '../system/syslog.js';
import { contextForCaller, requireStillSharing } from './caller.js';
import { enter, leaveRequest, takeRequest } from './entry.js';
import type { Reply } from './reply.js';
import { MAX_REQUEST_BYTES, parseAsk, parseRequest, type Request } from './request.js';

// The only way into another member's account. sudo runs it as that member, with no arguments.
// It reads one request, finds the session, and calls what the owner's own commands call, with the caller as the viewer.

const reply = (message: Reply): void => void process.stdout.write(`${JSON.stringify(message)}\n`);

/** A private session is answered like one that doesn't exist. */
async function targetOf(context: Context, { server, session }: Request): Promise<Target> {
  const target = await findById(context, context.server, session);
  if (!target || target.session.run.pid !== server || target.session.isPrivate)
    throw notFound('That session has ended. Run tls to see what is there.');
  return target;
}

const log = (
  { context, inventory, session }: Target,
  event: 'watched' | 'peeked' | 'refused',
  detail?: string,
): void => record(context, session.server, { event, user: inventory.viewer, session: session.name, detail });

/** Keys have no path from here to a pane: a line is one of two questions, or it ends the view. */
async function watch(target: Target, lines: AsyncIterable<string>): Promise<void> {
  const feed = openFeed(target, reply, () => requireStillSharing(target.context, target.inventory.viewer));
  const listen = async (): Promise<void> => {
    for await (const line of lines) feed.ask(parseAsk(line));
  };
  listen()
    .catch(() => undefined)
    .finally(() => feed.close());
  await feed.ended;
}

function read(target: Target, request: Extract<Request, { verb: 'read' }>): Promise<void> {
  return readPanes(target.session, request, {
    layout: (layout) => reply({ layout }),
    pane(pane, heading) {
      const decoder = new StringDecoder();
      reply({ pane, heading });
      return { write: (bytes) => reply({ text: decoder.write(bytes) }), end: () => undefined };
    },
  });
}

async function letIn(
  target: Target,
  request: Extract<Request, { verb: 'enter' }>,
  isAtTerminal: boolean,
): Promise<void> {
  await requireTypist(target, {});
  if (isAtTerminal) await enter(target, request);
  else await leaveRequest(target.context, target.inventory.viewer, request);
}

/** Answers with what to tell the caller, if anything. */
async function carryOut(
  target: Target,
  request: Request,
  lines: AsyncIterable<string> | undefined,
): Promise<string> {
  if (request.verb === 'keep') return keep(target);
  if (request.verb === 'knock') await knock(originalOf(target), request.message);
  else if (request.verb === 'withdraw') await withdrawKnock(originalOf(target));
  else if (request.verb === 'enter') await letIn(target, request, !lines);
  else {
    await requireWatcher(target, 'watch', {});
    log(target, request.verb === 'read' ? 'peeked' : 'watched');
    if (request.verb === 'read') await read(target, request);
    else if (lines) await watch(target, lines);
  }
  return '';
}

/** `lines` are absent at a terminal. */
async function serve(
  configFlag: string | undefined,
  lines: AsyncGenerator<string, undefined> | undefined,
): Promise<string> {
  const context = contextForCaller(configFlag);
  const request = lines
    ? parseRequest((await lines.next()).value ?? '')
    : await takeRequest(context, context.guest);
  // The card names that server's pid to every member anyway.
  if (request.verb === 'check')
    return String((await takeInventory(context, { focus: {} })).views[0]?.state?.run.pid ?? '');
  const target = await targetOf(context, request);
  const summary = `${context.guest}: ${request.verb} ${context.server.runsAs}/${target.session.name}`;
  syslog(summary);
  try {
    return await carryOut(target, request, lines);
  } catch (error) {
    if (error instanceof TeamuxError && error.kind === 'refused') {
      syslog(`${summary}: refused`);
      log(target, 'refused', error.message);
    }
    throw error;
  }
}

export async function runGate(configFlag: string | undefined): Promise<void> {
  if (process.stdin.isTTY) {
    await serve(configFlag, undefined);
    return;
  }
  // A caller who has gone needs no answer.
  process.stdout.on('error', () => undefined);
  try {
    reply({ done: await serve(configFlag, linesOf(process.stdin, MAX_REQUEST_BYTES)) });
  } catch (error) {
    reply({ error: messageOf(error), kind: error instanceof TeamuxError ? error.kind : 'failed' });
  }
  process.stdin.destroy();
}
