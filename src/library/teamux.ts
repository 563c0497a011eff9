import { decideAccess } from '../access/decide.js';
import type { Verdict } from '../access/rules.js';
import { badInput, messageOf } from '../base/errors.js';
import { listOf } from '../base/text.js';
import { changeTracker, type SessionEvent } from '../inventory/events.js';
import { sessionNamed } from '../inventory/find.js';
import { followInventory } from '../inventory/follow.js';
import { takeInventory } from '../inventory/inventory.js';
import { subjectOf } from '../inventory/linked-sessions.js';
import { listInventory, type Listing } from '../inventory/listing.js';
import { parseName, type ParsedName } from '../naming/names.js';
import type { ReapResult } from '../reaper/outcome.js';
import { planPass } from '../reaper/pass.js';
import type { Context } from '../servers/context.js';
import { policyFor } from '../servers/policy.js';
import { freeze } from '../sessions/freeze.js';
import { findTarget } from '../sessions/named.js';
import { serverFor } from '../sessions/placement.js';
import { up } from '../sessions/up.js';
import { findWorkspace } from '../workspace/find.js';
import { serialize, SYNTAXES } from '../workspace/formats/teamux/write.js';
import { loadWorkspace } from '../workspace/load.js';
import { Parameters } from '../workspace/read/parameters.js';
import { loadToRun } from '../workspace/trust.js';

export type ReapDecision = Pick<ReapResult, 'session' | 'owner' | 'action' | 'reason'>;

export interface WorkspaceSummary {
  file: string;
  format: string;
  name: string;
  root: string;
  windows: { name: string | null; panes: { directory: string; commands: string[] }[] }[];
  warnings: string[];
}

export interface Teamux {
  /** What `tls --json` prints. */
  listSessions(): Promise<Listing>;
  /** Reads a name, knowing the team's logins. */
  parseName(name: string): Promise<ParsedName>;
  /** What a person (by default the viewer) may do in a session. One that isn't running is judged by its name. */
  decideAccess(name: string, person?: string): Promise<Verdict>;
  /** What a pass would do now. Changes nothing. */
  planReap(): Promise<ReapDecision[]>;
  /** Reads a workspace by path, name or directory. Runs nothing in it. */
  loadWorkspace(
    wanted: string,
    parameters?: { args?: string[]; settings?: Record<string, string> },
  ): Promise<WorkspaceSummary>;
  /** As `teamux up --detach`. A file that would need a yes is refused unless its path is given. */
  up(
    wanted: string,
    options?: { name?: string; args?: string[]; settings?: Record<string, string> },
  ): Promise<{ name: string; created: boolean }>;
  /** As `teamux freeze --stdout`: the text of a workspace file. */
  freeze(name: string, options?: { to?: 'yaml' | 'json' | 'toml' }): Promise<string>;
  /** Runs one tmux command and resolves with its output. Each word reaches tmux as one argument. */
  tmux(...words: string[]): Promise<string>;
  /** Calls the listener with a snapshot, then with each change. Resolves, after the snapshot, with the function that stops it. */
  subscribe(listener: (event: SessionEvent) => void): Promise<() => void>;
}

function summaryOf({ config }: Context, wanted: string, parameters: Parameters): WorkspaceSummary {
  const located = findWorkspace(config, wanted);
  const { workspace, format, warnings } = loadWorkspace(config, located, { parameters });
  const windows = workspace.windows.map(({ name, panes }) => ({
    name: name ?? null,
    panes: panes.map(({ directory, steps }) => ({
      directory,
      commands: steps.flatMap((step) => (step.kind === 'type' ? step.text : [])),
    })),
  }));
  return { file: located.file, format, name: workspace.name, root: workspace.root, windows, warnings };
}

function subscribe(context: Context, listener: (event: SessionEvent) => void): Promise<() => void> {
  const changesIn = changeTracker(context.config);
  return new Promise((resolve, reject) => {
    let hasStarted = false;
    const following = followInventory(
      context,
      { panes: true },
      {
        onInventory(inventory) {
          hasStarted = true;
          resolve(() => following.stop());
          for (const event of changesIn(inventory)) listener(event);
        },
        onError(error) {
          if (hasStarted) return listener({ event: 'error', message: messageOf(error) });
          following.stop();
          reject(error instanceof Error ? error : new Error(String(error)));
        },
      },
    );
  });
}

/** Without `isServerChosen`, a workspace file may name its own server. */
export function teamuxFor(context: Context, isServerChosen = true): Teamux {
  const { config, server } = context;
  return {
    listSessions: async () =>
      listInventory(await takeInventory(context, { panes: true, brief: true }), config),
    async parseName(name) {
      const inventory = await takeInventory(context);
      return parseName(name, {
        people: inventory.people,
        recorded: sessionNamed(inventory, name)?.facts.owner,
      });
    },
    async decideAccess(name, person) {
      const inventory = await takeInventory(context);
      const viewer = person ?? inventory.viewer;
      const unborn = subjectOf(name, parseName(name, { people: [viewer, ...inventory.people] }), {});
      const { subject = unborn, policy = policyFor(config, server) } = sessionNamed(inventory, name) ?? {};
      const { access, reason } = decideAccess(subject, viewer, policy);
      return { access, reason };
    },
    planReap: async () =>
      (await planPass(context)).decisions.map(({ session, owner, action, reason }) => ({
        session,
        owner,
        action,
        reason,
      })),
    loadWorkspace: (wanted, { args, settings } = {}) =>
      Promise.resolve().then(() => summaryOf(context, wanted, new Parameters(args, settings))),
    async up(wanted, { name, args, settings } = {}) {
      // The result says what the command would print.
      const quiet = { ...context, ui: { ...context.ui, say: () => undefined } };
      const parameters = new Parameters(args, settings);
      const loaded = await loadToRun(quiet, findWorkspace(config, wanted), { parameters });
      for (const warning of loaded.warnings) context.ui.warn(warning);
      const library = (): Promise<Teamux> => Promise.resolve(teamuxFor(context, isServerChosen));
      return up(serverFor(quiet, loaded.workspace, isServerChosen), loaded, { name, detach: true, library });
    },
    async freeze(name, { to = 'yaml' } = {}) {
      if (!SYNTAXES.includes(to)) throw badInput(`"${to}" is not a syntax. Use ${listOf(SYNTAXES, 'or')}.`);
      return serialize((await freeze(await findTarget(context, name), {})).data, to);
    },
    tmux: (...words) => server.tmux.run([words]),
    subscribe: (listener) => subscribe(context, listener),
  };
}
