import { StringDecoder } from 'node:string_decoder';
import { nowSeconds } from '../base/durations.js';
import { messageOf, notFound, TeamuxError } from '../base/errors.js';
import { linesOf } from '../base/lines.js';
import { findById, originalOf, type Target } from '../inventory/find.js';
import { takeInventory } from '../inventory/inventory.js';
import { requireTypist } from '../joining/attach.js';
import { requireWatcher } from '../joining/authorize.js';
import { knock, withdrawKnock } from '../joining/knock.js';
import { SessionFeed } from '../live/feed.js';
import type { Context } from '../servers/context.js';
import { logReading, readPanes } from '../sessions/read.js';
import { keep } from '../sessions/rename.js';
import { readForSearch } from '../sessions/search.js';
import { syslog } from '../system/syslog.js';
import { sessionTarget } from '../tmux/quote.js';
import { screenCommand } from '../tmux/screens.js';
import { setVariable, valueOf } from '../tmux/variables.js';
import { contextForCaller, requireStillSharing } from './caller.js';
import { enter, leaveRequest, takeRequest } from './entry.js';
import type { Reply } from './reply.js';
import { MAX_REQUEST_BYTES, parseAsk, parseRequest, type GateRequest } from './request.js';

// The only way into another member's account. sudo runs it as that member, with no arguments.
// It reads one request, finds the session, and calls what the owner's own commands call, with the caller as the viewer.

const reply = (message: Reply): void => void process.stdout.write(`${JSON.stringify(message)}\n`);

/** A private session is answered like one that doesn't exist. */
async function targetOf(context: Context, { server, session }: GateRequest): Promise<Target> {
  const target = await findById(context, context.server, session);
  if (!target || target.session.instance.pid !== server || target.session.isPrivate)
    throw notFound('That session has ended. Run tls to see what is there.');
  return target;
}

/** Keys have no path from here to a pane: a line is one of two questions, or it ends the view. */
async function watch(target: Target, lines: AsyncIterable<string>, isRecording?: boolean): Promise<void> {
  const review = (): void => requireStillSharing(target.context, target.inventory.viewer);
  const feed = new SessionFeed(target, reply, { isRecording, review });
  const listen = async (): Promise<void> => {
    for await (const line of lines) feed.ask(parseAsk(line));
  };
  listen()
    .catch(() => undefined)
    .finally(() => feed.close());
  await feed.ended;
}

function read(target: Target, request: Extract<GateRequest, { verb: 'read' }>): Promise<void> {
  return readPanes(target.session, request, {
    layout: (layout) => reply({ layout }),
    pane(pane, heading) {
      const decoder = new StringDecoder();
      reply({ pane, heading });
      return { write: (bytes) => reply({ text: decoder.write(bytes) }), end: () => undefined };
    },
  });
}

const PREVIEW_SECONDS = 60;

/** The picker asks whenever its cursor comes to rest, so the log hears of it only once a minute. */
async function preview(target: Target): Promise<string> {
  const { server, id } = target.session;
  const name = `PREVIEWED_${Buffer.from(target.inventory.viewer).toString('hex')}_${id.slice(1)}`;
  const [at, ...screen] = (
    await server.tmux.run([['display-message', '-p', valueOf(name)], screenCommand(sessionTarget(id))])
  ).split('\n');
  if (Math.abs(nowSeconds() - Number(at)) < PREVIEW_SECONDS) return screen.join('\n');
  logReading(target, 'peeked', 'in the picker');
  await server.tmux.run([setVariable(name, String(nowSeconds()))]);
  return screen.join('\n');
}

async function search(
  context: Context,
  { server, only }: Extract<GateRequest, { verb: 'search' }>,
): Promise<void> {
  const inventory = await takeInventory(context, { panes: true });
  if (inventory.readings[0]?.state?.instance.pid !== server)
    throw notFound('That server has ended. Run tls to see what is there.');
  const readable = inventory.sessions.filter(
    ({ id, may, isPrivate }) => may.read && !isPrivate && (only?.includes(id) ?? true),
  );
  syslog(
    `${inventory.viewer}: search ${context.server.runsAs}/${readable.map(({ name }) => name).join(',')}`,
  );
  await readForSearch(context, inventory, readable, (searched) => reply({ searched }));
}

async function letIn(
  target: Target,
  request: Extract<GateRequest, { verb: 'enter' }>,
  isAtTerminal: boolean,
): Promise<void> {
  await requireTypist(target, {});
  if (isAtTerminal) await enter(target, request);
  else await leaveRequest(target.context, target.inventory.viewer, request);
}

/** Answers with what to tell the caller, if anything. */
async function carryOut(
  target: Target,
  request: GateRequest,
  lines: AsyncIterable<string> | undefined,
): Promise<string> {
  if (request.verb === 'keep') return keep(target);
  if (request.verb === 'knock') await knock(originalOf(target), request.message);
  else if (request.verb === 'withdraw') await withdrawKnock(originalOf(target));
  else if (request.verb === 'enter') await letIn(target, request, !lines);
  else {
    await requireWatcher(target, 'watch', {});
    if (request.verb === 'preview') return preview(target);
    const isRecording = request.verb === 'watch' && request.isRecording === true;
    logReading(target, request.verb === 'read' ? 'peeked' : 'watched', isRecording ? 'recording' : undefined);
    if (request.verb === 'read') await read(target, request);
    else if (lines) await watch(target, lines, isRecording);
  }
  return '';
}

const FRESH_MILLISECONDS = 2000;

/** `lines` are absent at a terminal. */
async function serve(
  configFlag: string | undefined,
  lines: AsyncGenerator<string, undefined> | undefined,
): Promise<string> {
  let context = contextForCaller(configFlag);
  const started = Date.now();
  const request = lines
    ? parseRequest((await lines.next()).value ?? '')
    : await takeRequest(context, context.guest);
  // A caller may start the gate long before they ask it anything.
  if (Date.now() - started > FRESH_MILLISECONDS) context = contextForCaller(configFlag);
  // The card names that server's pid to every member anyway.
  if (request.verb === 'check')
    return String((await takeInventory(context, { focus: {} })).readings[0]?.state?.instance.pid ?? '');
  if (request.verb === 'search') return search(context, request).then(() => '');
  const target = await targetOf(context, request);
  const summary = `${context.guest}: ${request.verb} ${context.server.runsAs}/${target.session.name}`;
  syslog(summary);
  try {
    return await carryOut(target, request, lines);
  } catch (error) {
    if (error instanceof TeamuxError && error.kind === 'refused') {
      syslog(`${summary}: refused`);
      logReading(target, 'refused', error.message);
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
