// `teamux freeze`: writes a running session as a workspace.
import type { Target } from '../inventory/find.js';
import type { Session } from '../inventory/session.js';
import { requireMayWatch, requireOwner, type ForceOption } from '../joining/authorize.js';
import { parseName, runsAsOwner, withKeep } from '../naming/names.js';
import { socketOf } from '../servers/context.js';
import { withoutPaneVariables } from '../tmux/pane-variables.js';
import { captureSession } from '../workspace/capture/capture.js';
import { captureEnvironment } from '../workspace/capture/settings.js';
import { toWorkspace } from '../workspace/capture/to-workspace.js';
import { workspaceData } from '../workspace/formats/teamux/write.js';
import { typingStep, type Workspace } from '../workspace/model.js';

export interface Frozen {
  data: unknown;
  /** The data includes the session's environment. */
  mayHoldSecrets: boolean;
}

/** A person's session is written without its owner, so whoever starts the file gets their own. */
function namingOf(session: Session): Partial<Workspace> {
  const { type, label, keep } = session;
  if (type === 'unknown' || label === null || !runsAsOwner(session)) return {};
  const parsed = parseName(label);
  return parsed.type === 'unknown' && !parsed.keep ? { type, name: keep ? withKeep(label) : label } : {};
}

export async function freeze(target: Target, options: ForceOption): Promise<Frozen> {
  const { session, context } = target;
  await (session.server.isForeign ? requireOwner : requireMayWatch)(target, 'freeze', options);
  // Someone who may only watch gets what the screens could have shown them. That leaves out the
  // environment and the `on-restore` commands.
  const seesEverything = session.may.change || options.force === true;
  const workspace = toWorkspace(await captureSession(session), {
    socket: socketOf(session.server),
    warn: (text) => context.ui.warn(text),
    contents: ({ resume, command }) => ({
      steps: [(seesEverything ? resume : undefined) ?? command?.line].flatMap((line) =>
        line === undefined ? [] : [typingStep(line)],
      ),
    }),
  });
  const environment = withoutPaneVariables(await captureEnvironment(session));
  const hasEnvironment = Object.keys(environment).length > 0;
  if (hasEnvironment && !seesEverything)
    context.ui.warn(`The session's environment is left out, because ${session.reason}.`);
  const data = workspaceData({
    ...workspace,
    ...namingOf(session),
    // No workspace format can describe floating panes.
    windows: workspace.windows.map((window) =>
      window.panes.some(({ floating }) => floating) ? { ...window, layout: 'tiled' } : window,
    ),
    environment: seesEverything ? environment : {},
    purpose: session.facts.description,
    color: session.facts.color,
  });
  return { data, mayHoldSecrets: hasEnvironment && seesEverything };
}
