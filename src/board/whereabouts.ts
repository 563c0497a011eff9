import { join } from 'node:path';
import * as v from 'valibot';
import { attempt } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { loginName } from '../system/accounts.js';
import { readStored } from '../system/store.js';
import { folderOf } from './places.js';
import { postOnBoard } from './post.js';

// The gate and the schedule start with no login of the member's, so they would miss a server or a config that these move.
const NAMES = ['TMUX_TMPDIR', 'XDG_CONFIG_HOME', 'XDG_STATE_HOME', 'TEAMUX_TMUX'];

const Whereabouts = v.object({ version: v.literal(1), environment: v.record(v.string(), v.string()) });

/** Only its own account can read or write it. */
const fileOf = (config: Config): string => join(folderOf(config, loginName()), 'whereabouts.json');

export function noteWhereabouts(config: Config, tmux: string | undefined): void {
  const values: NodeJS.ProcessEnv = { ...process.env, TEAMUX_TMUX: tmux };
  const text = JSON.stringify({
    version: 1,
    environment: Object.fromEntries(NAMES.map((name) => [name, values[name]])),
  });
  postOnBoard(fileOf(config), text, 0o600);
}

/** Takes on what this account's own server last ran with. */
export function adoptWhereabouts(config: Config): void {
  const noted = attempt((): unknown => JSON.parse(readStored(fileOf(config))));
  for (const name of NAMES) {
    const value = v.is(Whereabouts, noted) ? noted.environment[name] : undefined;
    if (value !== undefined) process.env[name] = value;
  }
}
