import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as v from 'valibot';
import { attempt, failure, notFound } from '../base/errors.js';
import { interruptibly, leavingCtrlC } from '../base/interrupt.js';
import { discardTyping, NO_WAIT } from '../base/keypresses.js';
import { selfCommand } from '../base/package.js';
import { nameArgument } from '../base/shell.js';
import type { Target } from '../inventory/find.js';
import { takeInventory } from '../inventory/inventory.js';
import type { Client, Session } from '../inventory/session.js';
import { wasTypedAtPrompt } from '../inventory/typists.js';
import type { AttachOptions } from '../joining/attach.js';
import { MAX_MESSAGE } from '../joining/knock.js';
import {
  configFlag,
  createContext,
  focusedOn,
  isMember,
  isTeamSocket,
  serverAt,
  serversOf,
  socketOf,
  type Context,
  type Server,
} from '../servers/context.js';
import { currentUid } from '../system/accounts.js';
import { uidOf } from '../system/processes.js';
import { enclosure, namedAddress, sameSocket, socketAddress } from '../tmux/address.js';
import { detachWithNote, holdsClient, isShowing, lendTerminal } from '../tmux/clients.js';
import { runConditional } from '../tmux/conditional.js';
import { instanceName } from '../tmux/state.js';

// One tmux at a time. A command that is typed in one server, about a session of another, doesn't attach from its pane.
// It detaches whoever typed it, with a wish for their login's own process, which takes them there and back.

const Text = v.pipe(v.string(), v.maxLength(1000));

const Id = v.pipe(v.string(), v.regex(/^\$\d{1,10}$/));

const Wish = v.object({
  /** The session, by the account that it runs as, its server's run and its id. */
  to: v.object({ runsAs: Text, run: Text, id: Id, socket: v.optional(Text) }),
  /** The session that they left, and whether they had an own view of it. */
  from: v.object({ id: Id, ownView: v.boolean() }),
  write: v.boolean(),
  ownView: v.boolean(),
  hasWaited: v.boolean(),
  /** The reason for their access when the pane let them in. While it stands, nothing is asked again. */
  admittedFor: Text,
  /** They are to knock with this message instead. */
  knock: v.optional(Text),
});
export type Wish = v.InferOutput<typeof Wish>;

export function parseWish(note: string): Wish {
  const wish = attempt(() => v.parse(Wish, JSON.parse(Buffer.from(note, 'hex').toString())));
  if (!wish) throw failure("That server asked to take you somewhere, in words that teamux can't read.");
  return wish;
}

/** The command that takes a terminal where its person wished. */
const goWords = ({ config }: Context, note: string, isTrusted: boolean): [string, ...string[]] => [
  ...selfCommand(),
  ...configFlag(config),
  ...['hook', isTrusted ? 'go' : 'go-untrusted', note],
];

/** Runs it as a child, so that this process is there to go back however the visit ends. */
export async function awaitVisit(context: Context, note: string, isTrusted: boolean): Promise<void> {
  const [node, ...words] = goWords(context, note, isTrusted);
  const child = spawn(node, words, { stdio: 'inherit' });
  await interruptibly(
    () => child.kill('SIGTERM'),
    () => leavingCtrlC(() => once(child, 'exit')),
  );
}

/** Whether the session is a member's, and this shell the team account's, which may call nobody's gate. */
export const needsOwnLogin = ({ context, session }: Target): boolean =>
  session.server.isForeign === true && !isMember(context.config);

/** The server that this runs in, if a person may be taken from there to the target. */
function serverToLeave(target: Target): Server | undefined {
  const { context, session } = target;
  const socket = enclosure()?.socket;
  if (socket === undefined || sameSocket(socket, socketOf(session.server))) return undefined;
  const isTeams = isTeamSocket(context.config, socket);
  if (!isTeams && !sameSocket(socket, namedAddress('default').socket)) return undefined;
  // What else the team's account can reach, a member's login can't.
  if (isTeams && context.config.account !== undefined && !needsOwnLogin(target)) return undefined;
  return (
    serversOf(context).find((server) => sameSocket(socketOf(server), socket)) ??
    serverAt(socketAddress(socket), context.config)
  );
}

/** The client that typed this command and the session that it is in, unless there is any doubt of it. */
async function findTypist(
  target: Target,
  server: Server,
): Promise<{ client: Client; from: Session } | undefined> {
  const { context } = target;
  const actor = serversOf(context).includes(server) ? context.actor : {};
  const there: Context = { ...focusedOn(context, server), actor };
  const { here, sessions } = await takeInventory(there, { focus: {} });
  const client = here?.client;
  const from = sessions.find(({ id }) => id === client?.sessionId);
  if (!client || !from || client.control || there.actor.candidates?.some(({ user }) => user !== client.user))
    return undefined;
  // A guest's client runs as the owner, so it would go on with the owner's rights and beyond the reach of a deny.
  const isGuest = from.policy.personal !== undefined && client.user !== from.policy.personal.account;
  const hasOwnLogin = needsOwnLogin(target)
    ? client.person !== undefined
    : uidOf(client.pid) === currentUid();
  const hasTyped = context.actor.isAtKeys === true || wasTypedAtPrompt(client, needsOwnLogin(target));
  return !isGuest && hasOwnLogin && hasTyped ? { client, from } : undefined;
}

/** Sends whoever typed this to the target, in place of the tmux that they are in. Returns false where it must nest instead. */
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
  // Otherwise the shell here would get the start of a line that was meant for there.
  const hasTypedOn = await discardTyping(hasWaited ? undefined : NO_WAIT);
  const { runsAs, isForeign } = session.server;
  const wish: Wish = {
    to: {
      runsAs,
      run: instanceName(session.instance),
      id: session.id,
      socket: isForeign ? undefined : socketOf(session.server),
    },
    from: { id: from.id, ownView: client.attachedId !== from.id },
    write: options.write === true,
    ownView: options.ownView === true,
    hasWaited: hasWaited || hasTypedOn,
    admittedFor: session.reason.slice(0, 1000),
    knock: options.knock?.slice(0, MAX_MESSAGE),
  };
  const note = Buffer.from(JSON.stringify(wish)).toString('hex');
  const commands =
    client.person === undefined
      ? lendTerminal(client, server.tmux.address, from.instance, goWords(context, note, true))
      : detachWithNote(client, note);
  const paneId = enclosure()?.paneId;
  const conditions = [holdsClient(client), ...(paneId === undefined ? [] : [isShowing(client, paneId)])];
  const [isGone] = await runConditional(server.tmux, [
    { instance: from.instance, sessionId: client.attachedId, conditions, commands },
  ]);
  // Someone who has gone on to another pane while they waited may be typing there.
  if (!isGone && hasWaited)
    context.ui.say(`You may now go in: ${options.write ? 'ta' : 'tar'} ${nameArgument(session.name)}`);
  return isGone === true || hasWaited;
}

/** The session that a wish is about. A server of another account can only send someone to a member's own. */
export async function findWished({ config, ui }: Context, { to }: Wish, isTrusted: boolean): Promise<Target> {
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
      (isTrusted || policy.personal),
  );
  if (!session) throw notFound('That session has ended. Run tls to see what is there.');
  return { context, inventory, session };
}
