import { existsSync } from 'node:fs';
import type { Inventory } from '../inventory/inventory.js';
import {
  composeName,
  parseName,
  storableName,
  withKeep,
  withoutKeep,
  type SessionType,
} from '../naming/names.js';
import { focusedOn, serverAt, socketOf, type Context } from '../servers/context.js';
import { describesTeam } from '../servers/policy.js';
import { namedAddress, sameSocket, socketAddress } from '../tmux/address.js';
import type { Workspace } from '../workspace/model.js';

export interface Naming {
  name?: string | undefined;
  type?: SessionType | undefined;
  /** One of the team's own files, started for the team. */
  standing?: boolean;
  /** `name` is final, even if it is outside the convention. */
  exactName?: boolean;
}

/** The name that a workspace's session gets, and its owner when the name is conventional. */
export function nameFor(
  { config }: Context,
  inventory: Inventory,
  workspace: Workspace,
  naming: Naming,
): { name: string; owner: string | undefined } {
  const written = naming.name ?? workspace.name;
  const parsed = parseName(written, { people: inventory.people, recorded: workspace.owner });
  if (naming.exactName) return { name: written, owner: parsed.owner ?? undefined };
  if (parsed.type !== 'unknown' && (naming.type ?? parsed.type) === parsed.type)
    return { name: storableName(written), owner: parsed.owner ?? undefined };
  const type =
    naming.type ??
    workspace.type ??
    (naming.standing ? 'shared' : describesTeam(config) ? 'solo' : undefined);
  if (type === undefined) return { name: storableName(written), owner: undefined };
  // A standing session must get the same name whoever starts it.
  const usual = naming.standing ? 'team' : inventory.viewer;
  const owner =
    type === 'bot' ? 'bot' : (workspace.owner ?? (parsed.type === 'bot' ? null : parsed.owner) ?? usual);
  const name = composeName(type, owner, parsed.purpose ?? withoutKeep(written));
  return { name: parsed.keep ? withKeep(name) : name, owner };
}

/** The server that a file asks for, unless a flag or the team's config has chosen one. */
export function serverFor(context: Context, workspace: Workspace, isChosen: boolean): Context {
  const { socket, tmuxConf, name } = workspace;
  const { ui, config } = context;
  const isFree = !isChosen && config.socket === undefined;
  const address = socket && ('path' in socket ? socketAddress(socket.path) : namedAddress(socket.name));
  const isElsewhere = address !== undefined && !sameSocket(address.socket, socketOf(context.server));
  if (isElsewhere)
    ui.warn(
      isFree
        ? `${name} is on the server that its file names. List it with: tls --socket ${address.socket}`
        : `${name} asks for the server ${address.socket} (socket_name, socket_path or tmux_options), but goes on ${socketOf(context.server)}.`,
    );
  const usesConf = tmuxConf !== undefined && config.socket === undefined && existsSync(tmuxConf);
  if (tmuxConf !== undefined && !usesConf)
    ui.warn(
      `${name} asks for ${tmuxConf} (tmux_options), which ${existsSync(tmuxConf) ? "isn't used on the team's server" : "doesn't exist"}.`,
    );
  const configured = usesConf ? { ...context, config: { ...config, tmuxConf } } : context;
  return isElsewhere && isFree ? focusedOn(configured, serverAt(address, config)) : configured;
}
