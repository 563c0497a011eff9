import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  renameSync,
  symlinkSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Policy } from '../access/rules.js';
import { attempt, messageOf } from '../base/errors.js';
import { randomWord } from '../base/text.js';
import type { Session } from '../inventory/session.js';
import { socketOf, type Context, type Server } from '../servers/context.js';
import { describesTeam, policyFor } from '../servers/policy.js';
import { currentUid, loginName } from '../system/accounts.js';
import { environmentOf } from '../system/processes.js';
import { AGENT_VARIABLE, agentsOf, endsWithLogin, isForwarded } from '../system/ssh-agents.js';
import { namedAddress, sameSocket } from '../tmux/address.js';

// A pane keeps the SSH_AUTH_SOCK that it started with, and sshd removes that socket when the login ends. So on a
// person's own server, panes get a link beside the server's socket, which is pointed at a login that is still open.

const prefixOf = (server: Server): string => `${socketOf(server)}.agent-`;
const linkOf = (server: Server, person: string): string => prefixOf(server) + encodeURIComponent(person);
const MOST_PATH_BYTES = 100;

const isOwn = ({ memberServer, ownServer }: Policy): boolean =>
  memberServer !== undefined || ownServer === true;

function pointAt(link: string, agent: string): void {
  if (attempt(() => readlinkSync(link)) === agent) return;
  const draft = join(dirname(link), `.${randomWord()}`);
  symlinkSync(agent, draft);
  renameSync(draft, link);
}

/**
 * Points the person's link at this login's agent, and returns the link. Does nothing without a
 * forwarded agent, or on a server that isn't their own.
 */
export function linkAgent({ config, ui }: Context, server: Server, person: string): string | undefined {
  const isDefault = sameSocket(socketOf(server), namedAddress('default').socket);
  // A server that isn't running yet has no socket to say whose it is.
  if (!isOwn(policyFor(config, server)) && (!isDefault || describesTeam(config))) return undefined;
  const [given = '', link] = [process.env[AGENT_VARIABLE], linkOf(server, person)];
  // In a pane that is older than this login, SSH_AUTH_SOCK may be unset or name a login that has
  // ended.
  const isOutdated = given === '' ? existsSync(link) : endsWithLogin(given) && !existsSync(given);
  const agent = isOutdated ? agentsOf(person).find(isForwarded) : given;
  if (!isForwarded(agent) || Buffer.byteLength(link) > MOST_PATH_BYTES) return undefined;
  try {
    mkdirSync(dirname(link), { recursive: true, mode: 0o700 });
    const { uid, mode } = lstatSync(dirname(link));
    if (uid !== currentUid() || mode & 0o022) return undefined;
    pointAt(link, agent);
    return link;
  } catch (error) {
    ui.warn(`Panes will lose your ssh agent when this login ends (${messageOf(error)}).`);
    return undefined;
  }
}

/** The people who have a link for the sessions' server. */
function linkedPeople([first]: readonly Session[]): string[] {
  if (!first || !isOwn(first.policy)) return [];
  const prefix = prefixOf(first.server);
  return (attempt(() => readdirSync(dirname(prefix))) ?? []).flatMap((name) =>
    name.startsWith(basename(prefix))
      ? (attempt(() => decodeURIComponent(name.slice(basename(prefix).length))) ?? [])
      : [],
  );
}

/**
 * Points each link at the login that its person typed in last, or else at any open one. Returns the
 * chosen agents whose logins have no client attached: no hook fires when those end.
 */
export function relinkAgents(sessions: readonly Session[]): string[] {
  const clients = sessions
    .flatMap((session) => session.clients)
    .filter(({ readOnly }) => !readOnly)
    .sort((a, b) => b.lastInput - a.lastInput || b.pid - a.pid);
  return linkedPeople(sessions).flatMap((person) => {
    const link = linkOf((sessions[0] as Session).server, person);
    const attached = clients
      .filter(({ user }) => user === person)
      .map(({ pid }) => environmentOf(pid, AGENT_VARIABLE));
    const agent =
      [...attached, attempt(() => readlinkSync(link))].find(isForwarded) ??
      agentsOf(person).find(isForwarded);
    if (agent !== undefined) attempt(() => pointAt(link, agent));
    return agent === undefined || attached.includes(agent) ? [] : agent;
  });
}

export const isMadeByTeamux = ({ facts }: Session): boolean =>
  (facts.owner ?? facts.origin ?? facts.restoredFrom) !== undefined;

/** The sessions that teamux made or restored and whose person has a link, each with that link. */
export function agentLinksOf(sessions: readonly Session[]): Map<Session, string> {
  const people = linkedPeople(sessions);
  return new Map(
    sessions.flatMap((session) => {
      const { server, policy, facts } = session;
      const person = policy.memberServer?.account ?? facts.creator ?? loginName();
      return isMadeByTeamux(session) && people.includes(person)
        ? [[session, linkOf(server, person)] as const]
        : [];
    }),
  );
}
