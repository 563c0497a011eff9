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
import { fileChange, GENERATED, when, type Change } from './changes.js';
import { teamUnits } from './files.js';
import { generatedChanges } from './plan.js';
import { shellFiles } from './shells.js';
import { teamSite, type TeamSite } from './site.js';

export const OLD_SNIPPETS =
  'The shell snippets are from an earlier teamux, and follow links that any member can plant';

/** Those snippets read the login notices themselves. */
export function hasOldSnippets({ file }: Config): boolean {
  const text =
    file === undefined ? undefined : attempt(() => readFileSync(join(dirname(file), 'init.bash'), 'utf8'));
  return text?.startsWith(GENERATED) === true && !text.includes('_teamux_run login');
}

/** Those snippets can't wait for someone to run setup again. It takes root. */
export async function refreshSnippets({ config, ui }: Context): Promise<void> {
  const { file } = config;
  if (!hasOldSnippets(config) || !file?.endsWith(TEAM_CONFIG)) return;
  const site = teamSite({ prefix: file.slice(0, -TEAM_CONFIG.length) || undefined }, ui);
  for (const [path, text] of Object.entries(shellFiles(site)))
    for (const { apply } of fileChange(path, { user: 'root', mode: 0o644 }, GENERATED + text)) await apply();
}

/** A package manager has neither the PATH nor the proxy that setup was run with. The unit, written on every host, has both. */
function adoptSetupsEnvironment({ under }: TeamSite): void {
  const unit = attempt(() => readFileSync(under(`/etc/systemd/system/${SERVER_UNIT}`), 'utf8'));
  if (unit === undefined) return;
  for (const name of [...NETWORK_VARIABLES, 'TEAMUX_TMUX']) Reflect.deleteProperty(process.env, name);
  Object.assign(process.env, environmentIn(unit));
}

/** Brings what setup generated up to this release. It starts and stops no server. */
export async function planRefresh(site: TeamSite): Promise<Change[]> {
  if (!site.isInstalled || !site.unixGroup)
    throw failure(
      `${site.configFile} describes no finished setup, so there is nothing to refresh. Run: sudo teamux setup --group GROUP`,
    );
  adoptSetupsEnvironment(site);
  const isReinstalled = !existsSync(site.under(`/etc/systemd/system/${SERVER_UNIT}`));
  const files = await generatedChanges(site);
  const timers = teamUnits(site).filter((unit) => unit !== SERVER_UNIT);
  return [
    ...files,
    ...when(site.usesSystemd && files.length > 0, 'have systemd read its units again', () =>
      runTool('systemctl', ['daemon-reload']),
    ),
    ...when(site.usesSystemd && isReinstalled, `enable ${teamUnits(site).join(', ')}`, async () => {
      await runTool('systemctl', ['enable', SERVER_UNIT]);
      await runTool('systemctl', ['enable', '--now', ...timers]);
    }),
  ];
}
