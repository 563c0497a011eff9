import { decideAccess } from '../access/decide.js';
import type { Verdict } from '../access/rules.js';
import { badInput, messageOf } from '../base/errors.js';
import { listOf } from '../base/text.js';
import { changeTracker, type SessionEvent } from '../inventory/events.js';
import { sessionWithExactName } from '../inventory/find.js';
import { followInventory } from '../inventory/follow.js';
import { takeInventory } from '../inventory/inventory.js';
import { subjectOf } from '../inventory/linked-sessions.js';
import { listInventory, type Listing } from '../inventory/listing.js';
import { parseName, type ParsedName } from '../naming/names.js';
import { dryRunPass } from '../reaper/pass.js';
import type { ReportEntry } from '../reaper/report.js';
import { coveredContexts, type Context } from '../servers/context.js';
import { policyFor } from '../servers/policy.js';
import { findTarget } from '../sessions/find-by-name.js';
import { freeze } from '../sessions/freeze.js';
import { contextForWorkspace } from '../sessions/placement.js';
import { up } from '../sessions/up.js';
import { findWorkspace } from '../workspace/find.js';
import { serialize, SYNTAXES } from '../workspace/formats/teamux/write.js';
import { loadWorkspace, type LoadedWorkspace } from '../workspace/load.js';
import { Parameters } from '../workspace/read/parameters.js';
import { loadWorkspaceWithRuby } from '../workspace/trust.js';
import {
  isPlainObject,
  optionalText,
  optionsOf,
  parameterList,
  parameterMap,
  requireText,
  wrongArgument,
} from './arguments.js';
import { capture } from './capture.js';
import { waitForText } from './wait-for-text.js';
import { withWorkspaceObject } from './workspace-object.js';

export type ReapDecision = Pick<ReportEntry, 'session' | 'owner' | 'action' | 'reason'>;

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
  /** Splits a name into its parts, using the team's logins to tell where the owner ends. */
  parseName(name: string): Promise<ParsedName>;
  /**
   * What a person (by default, you) may do in a session. A session that isn't running is judged by
   * its name.
   */
  decideAccess(name: string, person?: string): Promise<Verdict>;
  /** What `teamux reap` would do now. Changes nothing. */
  planReap(): Promise<ReapDecision[]>;
  /** Reads a workspace by path, name or directory. Runs nothing in it. */
  loadWorkspace(
    wanted: string,
    parameters?: { args?: string[]; settings?: Record<string, string> },
  ): Promise<WorkspaceSummary>;
  /**
   * As `teamux up --detach`. Takes a file's path, name or directory, or the data that such a file
   * holds. A file that someone else could have written is refused, unless its path is given.
   */
  up(
    wanted: string | object,
    options?: { name?: string; args?: string[]; settings?: Record<string, string> },
  ): Promise<{ name: string; created: boolean }>;
  /** As `teamux freeze --stdout`: the text of a workspace file. */
  freeze(name: string, options?: { to?: 'yaml' | 'json' | 'toml' }): Promise<string>;
  /** As `teamux peek`: a pane's history and screen as plain text. `lines` limits the history. */
  capture(name: string, options?: { pane?: string; lines?: number }): Promise<string>;
  /**
   * Waits until a pane's history or screen has the text, and resolves with all that the pane holds.
   * `timeout` is in milliseconds, and is 30 seconds by default.
   */
  waitForText(
    name: string,
    text: string | RegExp,
    options?: { pane?: string; timeout?: number; signal?: AbortSignal },
  ): Promise<string>;
  /** Runs one tmux command and resolves with its output. Each word reaches tmux as one argument. */
  tmux(...words: string[]): Promise<string>;
  /**
   * Calls the listener with a `snapshot` event, and then with each change. Resolves, after that
   * first event, with the function that stops it.
   */
  subscribe(listener: (event: SessionEvent) => void): Promise<() => void>;
}

function parametersFrom(method: string, { args, settings }: Record<string, unknown>): Parameters {
  return new Parameters(
    parameterList(`${method}: args`, args),
    parameterMap(`${method}: settings`, settings),
  );
}

function summaryOf({ config }: Context, wanted: unknown, options: unknown): WorkspaceSummary {
  const parameters = parametersFrom('loadWorkspace', optionsOf('loadWorkspace', options));
  const located = findWorkspace(config, requireText('loadWorkspace: the workspace', wanted));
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
    if (typeof listener !== 'function')
      throw wrongArgument('subscribe: the listener', 'a function', listener);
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

async function startWorkspace(
  context: Context,
  isServerChosen: boolean,
  wanted: unknown,
  options: unknown,
): ReturnType<Teamux['up']> {
  const given = optionsOf('up', options);
  const name = optionalText('up: name', given.name);
  const parameters = parametersFrom('up', given);
  const library = (): Promise<Teamux> => Promise.resolve(teamuxFor(context, isServerChosen));
  const build = (builder: Context, loaded: LoadedWorkspace): ReturnType<Teamux['up']> => {
    for (const warning of loaded.warnings) builder.ui.warn(warning);
    return up(contextForWorkspace(builder, loaded.workspace, isServerChosen), loaded, {
      name,
      detach: true,
      library,
    });
  };
  // "Created NAME" and its like aren't printed, since the result says the same.
  const quiet = { ...context, ui: { ...context.ui, say: () => undefined } };
  if (isPlainObject(wanted)) return withWorkspaceObject(quiet, wanted, { name, parameters }, build);
  if (typeof wanted !== 'string')
    throw wrongArgument('up: the workspace', 'a string or a plain object', wanted);
  const located = findWorkspace(context.config, requireText('up: the workspace', wanted));
  return build(quiet, await loadWorkspaceWithRuby(quiet, located, { parameters }));
}

/**
 * Makes the object that `connect()` returns and that plugins are given. Unless `isServerChosen`, a
 * workspace may name the server that it is built on.
 */
export function teamuxFor(context: Context, isServerChosen = true): Teamux {
  const { config, server } = context;
  return {
    listSessions: async () =>
      listInventory(await takeInventory(context, { panes: true, brief: true }), config),
    async parseName(name) {
      requireText('parseName: the name', name);
      const inventory = await takeInventory(context);
      return parseName(name, {
        people: inventory.people,
        recorded: sessionWithExactName(inventory, name)?.facts.owner,
      });
    },
    async decideAccess(name, person) {
      requireText('decideAccess: the name', name);
      optionalText('decideAccess: the person', person);
      const inventory = await takeInventory(context);
      const viewer = person ?? inventory.viewer;
      const byNameAlone = subjectOf(name, parseName(name, { people: [viewer, ...inventory.people] }), {});
      const { subject = byNameAlone, policy = policyFor(config, server) } =
        sessionWithExactName(inventory, name) ?? {};
      const { access, reason } = decideAccess(subject, viewer, policy);
      return { access, reason };
    },
    async planReap() {
      const reports = await Promise.all(coveredContexts(context).map((covered) => dryRunPass(covered)));
      return reports
        .flatMap(({ decisions }) => decisions)
        .map(({ session, owner, action, reason }) => ({ session, owner, action, reason }));
    },
    loadWorkspace: (wanted, options) => Promise.resolve().then(() => summaryOf(context, wanted, options)),
    up: (wanted, options) => startWorkspace(context, isServerChosen, wanted, options),
    async freeze(name, options) {
      const to = optionalText('freeze: to', optionsOf('freeze', options).to) ?? 'yaml';
      const syntax = SYNTAXES.find((known) => known === to);
      if (!syntax) throw badInput(`"${to}" is not a syntax. Use ${listOf(SYNTAXES, 'or')}.`);
      const target = await findTarget(context, optionalText('freeze: the name', name));
      return serialize((await freeze(target, {})).data, syntax);
    },
    capture: (name, options) => capture(context, name, options),
    waitForText: (name, text, options) => waitForText(context, name, text, options),
    async tmux(...words) {
      if (words.length === 0) throw badInput('tmux: give a command, with each word as one argument.');
      return server.tmux.run([words.map((word, index) => requireText(`tmux: word ${index + 1}`, word))]);
    },
    subscribe: (listener) => subscribe(context, listener),
  };
}
