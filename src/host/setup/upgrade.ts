// Brings the files that an earlier release's setup wrote up to date.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { attempt, failure } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import { TEAM_CONFIG } from '../../config/layers.js';
import type { Context } from '../../servers/context.js';
import { NETWORK_VARIABLES } from '../../system/network.js';
import { runTool } from '../../system/programs.js';
import { environmentIn } from '../schedule/systemd.js';
import { SERVER_UNIT } from '../server/serve.js';
import { changeIf, fileChange, GENERATED_HEADER, type Change } from './changes.js';
import { teamUnits } from './files.js';
import { describeHostSetup, type HostSetup } from './host-setup.js';
import { generatedChanges } from './plan.js';
import { shellFiles } from './shells.js';

export const OLD_SNIPPETS_MESSAGE =
  'The shell snippets are from an earlier teamux, and follow links that any member can plant';

/** The old snippets printed the login notices themselves, instead of running `teamux login`. */
export function hasOldSnippets({ file }: Config): boolean {
  const text =
    file === undefined ? undefined : attempt(() => readFileSync(join(dirname(file), 'init.bash'), 'utf8'));
  return text?.startsWith(GENERATED_HEADER) === true && !text.includes('_teamux_run login');
}

/** Replaces old snippets, which are too unsafe to wait for the next setup. It needs root. */
export async function refreshSnippets({ config, ui }: Context): Promise<void> {
  const { file } = config;
  if (!hasOldSnippets(config) || !file?.endsWith(TEAM_CONFIG)) return;
  const setup = describeHostSetup({ prefix: file.slice(0, -TEAM_CONFIG.length) || undefined }, ui);
  for (const [path, text] of Object.entries(shellFiles(setup)))
    for (const { apply } of fileChange(path, { user: 'root', mode: 0o644 }, GENERATED_HEADER + text))
      await apply();
}

/**
 * A package manager runs the refresh without the PATH and the proxy that setup was run with. The
 * server's unit has both, and setup writes it even without systemd, so they are read from there.
 */
function adoptSetupsEnvironment({ under }: HostSetup): void {
  const unit = attempt(() => readFileSync(under(`/etc/systemd/system/${SERVER_UNIT}`), 'utf8'));
  if (unit === undefined) return;
  for (const name of [...NETWORK_VARIABLES, 'TEAMUX_TMUX']) Reflect.deleteProperty(process.env, name);
  Object.assign(process.env, environmentIn(unit));
}

/** `teamux setup --refresh`: rewrites the generated files. It starts and stops no server. */
export async function planRefresh(setup: HostSetup): Promise<Change[]> {
  if (!setup.isInstalled || !setup.unixGroup)
    throw failure(
      `${setup.configFile} describes no finished setup, so there is nothing to refresh. Run: sudo teamux setup --group GROUP`,
    );
  adoptSetupsEnvironment(setup);
  const isReinstalled = !existsSync(setup.under(`/etc/systemd/system/${SERVER_UNIT}`));
  const files = await generatedChanges(setup);
  const timers = teamUnits(setup).filter((unit) => unit !== SERVER_UNIT);
  return [
    ...files,
    ...changeIf(setup.usesSystemd && files.length > 0, 'have systemd read its units again', () =>
      runTool('systemctl', ['daemon-reload']),
    ),
    ...changeIf(setup.usesSystemd && isReinstalled, `enable ${teamUnits(setup).join(', ')}`, async () => {
      await runTool('systemctl', ['enable', SERVER_UNIT]);
      await runTool('systemctl', ['enable', '--now', ...timers]);
    }),
  ];
}
