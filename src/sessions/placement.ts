// Decides which name a new session gets, and which server it goes on.
import { existsSync } from 'node:fs';
import { refusal } from '../base/errors.js';
import type { Config } from '../config/config.js';
import type { Inventory } from '../inventory/inventory.js';
import {
  composeName,
  parseName,
  runsAsOwner,
  storableName,
  withKeep,
  withoutKeep,
  type ParsedName,
  type SessionType,
} from '../naming/names.js';
import { onlyServer, serverAt, socketOf, type Context } from '../servers/context.js';
import { describesTeam } from '../servers/policy.js';
import { loginName } from '../system/accounts.js';
import { namedAddress, sameSocket, socketAddress } from '../tmux/address.js';
import type { Workspace } from '../workspace/model.js';

export interface NamingOptions {
  name?: string | undefined;
  type?: SessionType | undefined;
  /** The workspace is one of the team's files, and is being started as a standing session. */
  standing?: boolean;
  /** `name` is final, even if it is outside the convention. */
  exactName?: boolean;
}

function defaultType(config: Config, { standing }: NamingOptions): SessionType | undefined {
  if (standing) return 'shared';
  return describesTeam(config) ? 'solo' : undefined;
}

/** The name that a workspace's session gets, and its owner when the name is conventional. */
export function sessionNameFor(
  { config }: Context,
  inventory: Inventory,
  workspace: Workspace,
  naming: NamingOptions,
): { name: string; owner: string | undefined } {
  const written = naming.name ?? workspace.name;
  const parsed = parseName(written, { people: inventory.people, recorded: workspace.owner });
  if (naming.exactName) return { name: written, owner: parsed.owner ?? undefined };
  if (parsed.type !== 'unknown' && (naming.type ?? parsed.type) === parsed.type)
    return { name: storableName(written), owner: parsed.owner ?? undefined };
  const type = naming.type ?? workspace.type ?? defaultType(config, naming);
  if (type === undefined) return { name: storableName(written), owner: undefined };
  // A standing session must get the same name whoever starts it.
  const defaultOwner = naming.standing ? 'team' : inventory.viewer;
  const ownerInName = parsed.type === 'bot' ? null : parsed.owner;
  const owner = type === 'bot' ? 'bot' : (workspace.owner ?? ownerInName ?? defaultOwner);
  const name = composeName(type, owner, parsed.purpose ?? withoutKeep(written));
  return { name: parsed.keep ? withKeep(name) : name, owner };
}

/**
 * The context with the server and tmux.conf that a workspace file asks for, unless a flag
 * (`isChosen`) or the team's config has chosen the server.
 */
export function contextForWorkspace(context: Context, workspace: Workspace, isChosen: boolean): Context {
  const { socket, tmuxConf, name } = workspace;
  const { ui, config } = context;
  const fileMayChoose = !isChosen && config.socket === undefined;
  const address = socket && ('path' in socket ? socketAddress(socket.path) : namedAddress(socket.name));
  const isElsewhere = address !== undefined && !sameSocket(address.socket, socketOf(context.server));
  if (isElsewhere)
    ui.warn(
      fileMayChoose
        ? `${name} is on the server that its file names. List it with: tls --socket ${address.socket}`
        : `${name} asks for the server ${address.socket} (socket_name, socket_path or tmux_options), but goes on ${socketOf(context.server)}.`,
    );
  const usesConf = tmuxConf !== undefined && config.socket === undefined && existsSync(tmuxConf);
  if (tmuxConf !== undefined && !usesConf)
    ui.warn(
      `${name} asks for ${tmuxConf} (tmux_options), which ${existsSync(tmuxConf) ? "isn't used on the team's server" : "doesn't exist"}.`,
    );
  const configured = usesConf ? { ...context, config: { ...config, tmuxConf } } : context;
  return isElsewhere && fileMayChoose ? onlyServer(configured, serverAt(address, config)) : configured;
}

/**
 * The context in which to create a session of this type and owner. With own accounts, one that runs
 * as its owner goes on their own server, unless a flag has chosen the server.
 */
export function contextForNewSession(context: Context, session: Pick<ParsedName, 'type' | 'owner'>): Context {
  const { server, otherServer, seesBoard } = context;
  if (!seesBoard || server.isViewersOwn || !runsAsOwner(session)) return context;
  if (!otherServer)
    throw refusal(
      `Every ${session.type} session runs as its owner, and this shell is ${loginName()}'s. Run this from your own login.`,
    );
  if (session.owner !== otherServer.runsAs)
    throw refusal(
      `Every ${session.type} session runs as its owner, so only ${session.owner ?? ''} can make this one.`,
    );
  return { ...context, server: otherServer, otherServer: server };
}

/**
 * Like `contextForNewSession`, but someone else's session stays where it is, rather than being
 * refused.
 */
export const contextForOwnSession = (
  context: Context,
  session: Pick<ParsedName, 'type' | 'owner'>,
): Context =>
  session.owner === context.otherServer?.runsAs ? contextForNewSession(context, session) : context;
