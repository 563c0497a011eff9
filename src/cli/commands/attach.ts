import { badInput } from '../../base/errors.js';
import { findOrRestore } from '../../sessions/find-by-name.js';
import { joinSession } from '../../visit/join.js';
import { defineCommand, FORCE, NEST } from '../definition.js';
import { pickAndGo } from './pick.js';

export const attach = defineCommand({
  name: 'attach',
  summary: 'Join a session, read-only unless you say otherwise (also: tar, ta)',
  details:
    "Without a name, opens the picker. HOST:NAME attaches on one of the config's hosts, under its rules.",
  arguments: [{ usage: '[name]', summary: 'the name or purpose of a session', complete: 'session' }],
  options: {
    write: { summary: 'attach able to type, if the rules let you', short: 'w' },
    readOnly: { summary: 'only watch, even with --write', short: 'r' },
    ownView: { summary: 'with --write: choose your own window, without moving anyone else' },
    ...NEST,
    ...FORCE,
  },
  examples: [
    'tar ops-alex-deploy',
    'ta shared-team-main',
    'ta pair-mira-billing --own-view',
    'teamux attach bastion-eu:ops-dan-migration',
  ],
  asksWhoTyped: ({ write }) => write === true,
  async run({ args: [name], options: given, context, terminal }) {
    const options = { ...given, write: given.write === true && !given.readOnly };
    if (options.ownView && (!options.write || name === undefined))
      throw badInput('--own-view is for typing in another window of one session: ta NAME --own-view');
    if (name === undefined) {
      await pickAndGo({ context, terminal }, { write: options.write });
      return 0;
    }
    // HOST:NAME. The longest match wins, since a host's name can have a colon in it too.
    const host = context.config.hosts
      .filter((candidate) => name.startsWith(`${candidate}:`))
      .sort((a, b) => b.length - a.length)[0];
    if (host !== undefined)
      return (await import('../../host/other-hosts.js')).attachRemotely(
        context,
        host,
        name.slice(host.length + 1),
        options,
      );
    return joinSession(await findOrRestore(context, name, { orAnyones: !options.write }), options);
  },
});
