import { join } from 'node:path';
import { requireOwner, requireWatcher } from '../../access/authority.js';
import { badInput } from '../../base/errors.js';
import { slug, withoutKeep } from '../../convention/names.js';
import { socketOf } from '../../inventory/context.js';
import { findTargetOrCurrent } from '../../inventory/find.js';
import { captureSession } from '../../workspace/capture/capture.js';
import { captureEnvironment } from '../../workspace/capture/settings.js';
import { toWorkspace } from '../../workspace/capture/to-workspace.js';
import { workspaceData } from '../../workspace/formats/teamux/write.js';
import { personalWorkspaces } from '../../workspace/locations.js';
import { typed } from '../../workspace/model.js';
import { defineCommand, FORCE, SESSION_OR_CURRENT } from '../definition.js';
import { OUTPUT, writeWorkspace } from '../workspaces.js';

export const freeze = defineCommand({
  name: 'freeze',
  summary: 'Write a running session as a workspace file',
  details:
    'It goes in your own workspace folder unless you say otherwise. Read it before you use it: up runs its commands.',
  arguments: [SESSION_OR_CURRENT],
  options: { stdout: { summary: 'print it' }, ...OUTPUT, ...FORCE },
  examples: [
    'teamux freeze pair-mira-billing --stdout',
    'teamux freeze pair-mira-billing --out .teamux.yaml',
  ],
  async run({ args: [name], options, context, terminal }) {
    if (options.stdout && options.out !== undefined)
      throw badInput('--stdout and --out are two places to write. Choose one.');
    const target = await findTargetOrCurrent(context, name);
    const { session } = target;
    await (session.server.isForeign ? requireOwner : requireWatcher)(target, 'freeze', options);
    // A watcher gets what its screens could have shown them, which these two never are.
    const isInsider = session.may.change || options.force === true;
    const workspace = toWorkspace(await captureSession(session), {
      socket: socketOf(session.server),
      warn: (text) => terminal.warn(text),
      contents: ({ resume, command }) => ({
        steps: [(isInsider ? resume : undefined) ?? command?.line].flatMap((line) =>
          line === undefined ? [] : [typed(line)],
        ),
      }),
    });
    const environment = await captureEnvironment(session);
    const hasEnvironment = Object.keys(environment).length > 0;
    if (hasEnvironment && !isInsider)
      terminal.warn(`Its environment is left out, because ${session.reason}.`);
    const usual = join(
      personalWorkspaces(),
      `${slug(withoutKeep(session.name)) || 'session'}.${options.to ?? 'yaml'}`,
    );
    const data = workspaceData({
      ...workspace,
      // No format has floating panes.
      windows: workspace.windows.map((window) =>
        window.panes.some(({ floating }) => floating) ? { ...window, layout: 'tiled' } : window,
      ),
      environment: isInsider ? environment : {},
      purpose: session.facts.description,
      color: session.facts.color,
    });
    await writeWorkspace(
      terminal,
      data,
      options.stdout ? undefined : (options.out ?? usual),
      options.to,
      hasEnvironment && isInsider,
    );
  },
});
