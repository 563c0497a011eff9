import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { attempt } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import { TEAM_CONFIG } from '../../config/layers.js';
import type { Context } from '../../inventory/context.js';
import { fileChange, GENERATED } from './changes.js';
import { shellFiles } from './shells.js';
import { teamSite } from './site.js';

export const OLD_SNIPPETS =
  'The shell snippets are from an earlier teamux, and follow links that any member can plant';

/** Those snippets read the login notices themselves. */
export function hasOldSnippets({ file }: Config): boolean {
  const text =
    file === undefined ? undefined : attempt(() => readFileSync(join(dirname(file), 'init.bash'), 'utf8'));
  return text?.startsWith(GENERATED) === true && !text.includes('_teamux_run login');
}

/** Of all that setup writes, only the snippets hold code, so only they need rewriting after an upgrade. It takes root. */
export async function refreshSnippets({ config, ui }: Context): Promise<void> {
  const { file } = config;
  if (!hasOldSnippets(config) || !file?.endsWith(TEAM_CONFIG)) return;
  const site = teamSite({ prefix: file.slice(0, -TEAM_CONFIG.length) || undefined }, ui);
  for (const [path, text] of Object.entries(shellFiles(site)))
    for (const { apply } of fileChange(path, { user: 'root', mode: 0o644 }, GENERATED + text)) await apply();
}
