import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as v from 'valibot';
import { attempt, failure, notFound } from '../base/errors.js';
import { ignoringCtrlC, interruptibly } from '../base/interrupt.js';
import { ALREADY_TYPED_MILLISECONDS, discardTyping } from '../base/keypresses.js';
import { selfCommand } from '../base/package.js';
import { nameArgument } from '../base/shell.js';
import type { Target } from '../inventory/find.js';
import { takeInventory } from '../inventory/inventory.js';
import type { Client, Session } from '../inventory/session.js';
import { wasTypedAtPrompt } from '../inventory/typists.js';
import type { AttachOptions } from '../joining/attach.js';
import { MAX_KNOCK_MESSAGE } from '../joining/knock.js';
import {
  configFlag,
  createContext,
  isTeamSocket,
  onlyServer,
  runsAsMember,
  serverAt,
  serversOf,
  socketOf,
  type Context,
  type Server,
} from '../servers/context.js';
import { currentUid } from '../system/accounts.js';
import { uidOf } from '../system/processes.js';
import { enclosingTmux, namedAddress, sameSocket, socketAddress } from '../tmux/address.js';
import { detachWithNote, hasClient, isInPane, lendTerminal } from '../tmux/clients.js';
import { runConditional } from '../tmux/conditional.js';
import { instanceName } from '../tmux/state.js';

// A handover avoids nesting one tmux in another. When a command is typed in a pane of one server
// about a session of another, it doesn't attach from that pane. It detaches the client of whoever
// typed it, and leaves a request for a process of their own login. That process takes them to the
// session, and afterwards back.
//
// The request passes through the server that they left. It is trusted only if that server runs as
// their own account, since any member can control the team's server.

const Text = v.pipe(v.string(), v.maxLength(1000));

const Id = v.pipe(v.string(), v.regex(/^\$\d{1,10}$/));

const HandoverRequest = v.object({
  /** The session to go to. `run` holds its server's `instanceName`. */
  to: v.object({ runsAs: Text, run: Text, id: Id, socket: v.optional(Text) }),
  /** The session that they left, and whether they had an own view of it. */
  from: v.object({ id: Id, ownView: v.boolean() }),
  write: v.boolean(),
  ownView: v.boolean(),
  hasWaited: v.boolean(),
  /**
   * The reason for their access when the command admitted them. While the reason is the same, they
   * aren't asked to confirm again.
   */
  admittedFor: Text,
  /** If this is set, they knock with this message instead of going in. */
  knock: v.optional(Text),
});
export type HandoverRequest = v.InferOutput<typeof HandoverRequest>;

/** A request travels as a note: its JSON in hex. */
export function parseHandoverRequest(note: string): HandoverRequest {
  const request = attempt(() => v.parse(HandoverRequest, JSON.parse(Buffer.from(note, 'hex').toString())));
  if (!request)
    throw failure(
      "The tmux server that you left asked to move you to another session, but teamux can't read its request. Attach again with ta or tar.",
    );
  return request;
}

/** The command line that carries out a request. It ends up in `carryOutHandover`. */
const handoverCommand = ({ config }: Context, note: string, isTrusted: boolean): [string, ...string[]] => [
  ...selfCommand(),
  ...configFlag(config),
  ...['hook', isTrusted ? 'go' : 'go-untrusted', note],
];

/**
 * Carries out a request in a child process, so that this one can go back however the visit ends.
 */
export async function awaitVisit(context: Context, note: string, isTrusted: boolean): Promise<void> {
  const [node, ...words] = handoverCommand(context, note, isTrusted);
  const child = spawn(node, words, { stdio: 'inherit' });
  await interruptibly(
    () => child.kill('SIGTERM'),
    () => ignoringCtrlC(() => once(child, 'exit')),
  );
}

/**
 * Whether the session is another member's while this process runs as no member, as in a shell of
 * the team's account. Such a process may call nobody's gate.
 */
export const needsOwnLogin = ({ context, session }: Target): boolean =>
  session.server.isForeign === true && !runsAsMember(context.config);

/** The server whose pane this runs in, if a handover from there to the target is allowed. */
function serverToLeave(target: Target): Server | undefined {
  const { context, session } = target;
  const socket = enclosingTmux()?.socket;
  if (socket === undefined || sameSocket(socket, socketOf(session.server))) return undefined;
  const isTeams = isTeamSocket(context.config, socket);
  if (!isTeams && !sameSocket(socket, namedAddress('default').socket)) return undefined;
  // The team's account may reach other servers, but the member's own login couldn't follow.
  if (isTeams && context.config.account !== undefined && !needsOwnLogin(target)) return undefined;
  return (
    serversOf(context).find((server) => sameSocket(socketOf(server), socket)) ??
    serverAt(socketAddress(socket), context.config)
  );
}

/**
 * The client that typed this command and the session that it is in, unless there is any doubt of
 * it.
 */
async function findTypist(
  target: Target,
  server: Server,
): Promise<{ client: Client; from: Session } | undefined> {
  const { context } = target;
  const actor = serversOf(context).includes(server) ? context.actor : {};
  const there: Context = { ...onlyServer(context, server), actor };
  const { here, sessions } = await takeInventory(there, { focus: {} });
  const client = here?.client;
  const from = sessions.find(({ id }) => id === client?.sessionId);
  if (!client || !from || client.control || there.actor.candidates?.some(({ user }) => user !== client.user))
    return undefined;
  // A guest's client runs as the owner. Handed over, it would go on with the owner's rights, and a
  // `deny` could no longer disconnect it.
  const isGuest = from.policy.memberServer !== undefined && client.user !== from.policy.memberServer.account;
  const hasOwnLogin = needsOwnLogin(target)
    ? client.person !== undefined
    : uidOf(client.pid) === currentUid();
  const hasTyped = context.actor.isAtKeys === true || wasTypedAtPrompt(client, needsOwnLogin(target));
  return !isGuest && hasOwnLogin && hasTyped ? { client, from } : undefined;
}

/**
 * Sends whoever typed this command to the target, in place of the tmux that they are in. Returns
 * false if that can't be done safely, and then the caller nests instead.
 */
export async function handOver(
  target: Target,
  options: AttachOptions & { knock?: string },
): Promise<boolean> {
  const { context, session } = target;
  const server = context.ui.interactive && !context.nests ? serverToLeave(target) : undefined;
  const typist = server && (await findTypist(target, server));
  if (!typist) return false;
  const { client, from } = typist;
  const hasWaited = options.hasWaited === true;
  // Keys typed since the command were meant for the target. Unless they are discarded, this pane's
  // shell gets the start of that line.
  const hasTypedMore = await discardTyping(hasWaited ? undefined : ALREADY_TYPED_MILLISECONDS);
  const { runsAs, isForeign } = session.server;
  const request: HandoverRequest = {
    to: {
      runsAs,
      run: instanceName(session.instance),
      id: session.id,
      socket: isForeign ? undefined : socketOf(session.server),
    },
    from: { id: from.id, ownView: client.attachedId !== from.id },
    write: options.write === true,
    ownView: options.ownView === true,
    hasWaited: hasWaited || hasTypedMore,
    admittedFor: session.reason.slice(0, 1000),
    knock: options.knock?.slice(0, MAX_KNOCK_MESSAGE),
  };
  const note = Buffer.from(JSON.stringify(request)).toString('hex');
  // A client that teamux attached has a teamux process waiting for its note. A plain tmux client
  // has none, so it runs the command itself.
  const commands =
    client.person === undefined
      ? lendTerminal(client, server.tmux.address, from.instance, handoverCommand(context, note, true))
      : detachWithNote(client, note);
  const paneId = enclosingTmux()?.paneId;
  const conditions = [hasClient(client), ...(paneId === undefined ? [] : [isInPane(client, paneId)])];
  const [isDetached] = await runConditional(server.tmux, [
    { instance: from.instance, sessionId: client.attachedId, conditions, commands },
  ]);
  // If they moved to another pane while they waited, they may be typing there. So they weren't
  // detached, and are only told how to go in.
  if (!isDetached && hasWaited)
    context.ui.say(`You may now go in: ${options.write ? 'ta' : 'tar'} ${nameArgument(session.name)}`);
  return isDetached === true || hasWaited;
}

/**
 * Finds the session that a request names, as this account sees it. An untrusted request can't name
 * a socket, and can lead only to a session that runs as a member.
 */
export async function findDestination(
  { config, ui }: Context,
  { to }: HandoverRequest,
  isTrusted: boolean,
): Promise<Target> {
  const usual = createContext(config, {}, ui);
  const isElsewhere = (socket: string): boolean =>
    !serversOf(usual).some((server) => sameSocket(socketOf(server), socket));
  const context =
    isTrusted && to.socket !== undefined && isElsewhere(to.socket)
      ? createContext(config, { socket: to.socket }, ui)
      : usual;
  const inventory = await takeInventory(context, {
    panes: true,
    focus: { ids: [to.id] },
    teamByCard: to.runsAs !== config.account,
  });
  const session = inventory.sessions.find(
    ({ server, instance, id, policy }) =>
      server.runsAs === to.runsAs &&
      instanceName(instance) === to.run &&
      id === to.id &&
      (isTrusted || policy.memberServer),
  );
  if (!session) throw notFound('That session has ended. Run tls to see what is there.');
  return { context, inventory, session };
}
