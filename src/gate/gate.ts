import { StringDecoder } from 'node:string_decoder';
import { nowSeconds } from '../base/durations.js';
import { messageOf, notFound, TeamuxError } from '../base/errors.js';
import { boundedLines } from '../base/lines.js';
import { findById, originalOf, type Target } from '../inventory/find.js';
import { takeInventory } from '../inventory/inventory.js';
import { requireMayType } from '../joining/attach.js';
import { requireMayWatch } from '../joining/authorize.js';
import { knock, withdrawKnock } from '../joining/knock.js';
import { SessionFeed } from '../live/feed.js';
import type { Context } from '../servers/context.js';
import { logReadAccess, readPanes } from '../sessions/read.js';
import { keep } from '../sessions/rename.js';
import { readForSearch } from '../sessions/search.js';
import { syslog } from '../system/syslog.js';
import { capturePreview, notePreviewLogged, storeEntryRequest } from '../tmux/gate-variables.js';
import { contextForCaller, requireStillSharing } from './caller.js';
import type { GateReply } from './reply.js';
import { MAX_REQUEST_BYTES, parseFeedRequest, parseGateRequest, type GateRequest } from './request.js';
import { attachGuest, takeStoredRequest } from './typing.js';

// The gate is the only way into another member's account. sudo runs it as that member, the owner,
// with no arguments. It trusts sudo to say who is calling, and trusts nothing that the caller
// sends. It reads one request, finds the session, and calls the same functions as the owner's own
// commands, with the caller as the viewer.

const reply = (message: GateReply): void => void process.stdout.write(`${JSON.stringify(message)}\n`);

/** Finds the requested session. A private one gets the same answer as one that doesn't exist. */
async function targetOf(context: Context, { server, session }: GateRequest): Promise<Target> {
  const target = await findById(context, context.server, session);
  if (!target || target.session.instance.pid !== server || target.session.isPrivate)
    throw notFound('That session has ended. Run tls to see what is there.');
  return target;
}

/**
 * Serves the live view. No key can reach a pane from here: each of the caller's lines asks for a
 * picture or for history, and any other line ends the view.
 */
async function watch(target: Target, lines: AsyncIterable<string>, isRecording?: boolean): Promise<void> {
  const checkWatcher = (): void => requireStillSharing(target.context, target.inventory.viewer);
  const feed = new SessionFeed(target, reply, { isRecording, checkWatcher });
  const listen = async (): Promise<void> => {
    for await (const line of lines) feed.ask(parseFeedRequest(line));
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

const PREVIEW_LOG_SECONDS = 60;

/** The picker asks for a preview whenever its cursor rests, so only one a minute is logged. */
async function preview(target: Target): Promise<string> {
  const { server, id } = target.session;
  const { viewer } = target.inventory;
  const { screen, loggedAt } = await capturePreview(server.tmux, viewer, id);
  if (Math.abs(nowSeconds() - loggedAt) < PREVIEW_LOG_SECONDS) return screen;
  logReadAccess(target, 'peeked', 'in the picker');
  await notePreviewLogged(server.tmux, viewer, id, nowSeconds());
  return screen;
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

/** Handles both calls of a guest who wants to type, and checks their access each time. */
async function letIn(
  target: Target,
  request: Extract<GateRequest, { verb: 'enter' }>,
  isAtTerminal: boolean,
): Promise<void> {
  await requireMayType(target, {});
  if (isAtTerminal) await attachGuest(target, request);
  else await storeEntryRequest(target.context.server.tmux, target.inventory.viewer, request);
}

/** Carries out a request about one session. Returns the text for the `done` reply. */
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
    await requireMayWatch(target, 'watch', {});
    if (request.verb === 'preview') return preview(target);
    const isRecording = request.verb === 'watch' && request.isRecording === true;
    logReadAccess(
      target,
      request.verb === 'read' ? 'peeked' : 'watched',
      isRecording ? 'recording' : undefined,
    );
    if (request.verb === 'read') await read(target, request);
    else if (lines) await watch(target, lines, isRecording);
  }
  return '';
}

const STALE_AFTER_MILLISECONDS = 2000;

/** Serves one request. `lines` is the caller's input on a pipe, and is undefined at a terminal. */
async function serve(
  configFlag: string | undefined,
  lines: AsyncGenerator<string, undefined> | undefined,
): Promise<string> {
  let context = contextForCaller(configFlag);
  const started = Date.now();
  const request = lines
    ? parseGateRequest((await lines.next()).value ?? '')
    : await takeStoredRequest(context, context.actingFor);
  // A caller can start the gate long before sending a request. The config or the team may have
  // changed meanwhile, so check the caller again.
  if (Date.now() - started > STALE_AFTER_MILLISECONDS) context = contextForCaller(configFlag);
  // `check` returns the server's pid with no access check, since the card shows it to every member.
  if (request.verb === 'check')
    return String((await takeInventory(context, { focus: {} })).readings[0]?.state?.instance.pid ?? '');
  if (request.verb === 'search') return search(context, request).then(() => '');
  const target = await targetOf(context, request);
  const summary = `${context.actingFor}: ${request.verb} ${context.server.runsAs}/${target.session.name}`;
  syslog(summary);
  try {
    return await carryOut(target, request, lines);
  } catch (error) {
    if (error instanceof TeamuxError && error.kind === 'refused') {
      syslog(`${summary}: refused`);
      logReadAccess(target, 'refused', error.message);
    }
    throw error;
  }
}

export async function runGate(configFlag: string | undefined): Promise<void> {
  if (process.stdin.isTTY) {
    await serve(configFlag, undefined);
    return;
  }
  // Writing fails if the caller has gone, and then nobody needs the answer.
  process.stdout.on('error', () => undefined);
  try {
    reply({ done: await serve(configFlag, boundedLines(process.stdin, MAX_REQUEST_BYTES)) });
  } catch (error) {
    reply({ error: messageOf(error), kind: error instanceof TeamuxError ? error.kind : 'failed' });
  }
  process.stdin.destroy();
}
