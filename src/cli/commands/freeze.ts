import { join } from 'node:path';
import { badInput } from '../../base/errors.js';
import { slug, withoutKeep } from '../../naming/names.js';
import { findTarget } from '../../sessions/find-by-name.js';
import { freeze as freezeSession } from '../../sessions/freeze.js';
import { personalWorkspaces } from '../../workspace/locations.js';
import { defineCommand, FORCE, SESSION_OR_CURRENT } from '../definition.js';
import { OUTPUT, writeWorkspace } from '../workspace-files.js';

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
    const target = await findTarget(context, name);
    const { data, mayHoldSecrets } = await freezeSession(target, options);
    const usual = join(
      personalWorkspaces(),
      `${slug(withoutKeep(target.session.name)) || 'session'}.${options.to ?? 'yaml'}`,
    );
    await writeWorkspace(
      terminal,
      data,
      options.stdout ? undefined : (options.out ?? usual),
      options.to,
      mayHoldSecrets,
    );
  },
});
