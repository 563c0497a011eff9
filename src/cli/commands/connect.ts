import { TeamuxError } from '../../base/errors.js';
import { findProject } from '../../projects/discover.js';
import { findOrRestore } from '../../sessions/find-by-name.js';
import { openProject } from '../../sessions/open.js';
import { joinSafely } from '../../visit/join.js';
import { defineCommand, NEST } from '../definition.js';
import { withUpServices } from '../up-services.js';
import { pickAndGo } from './pick.js';

const isNotFound = (error: unknown): boolean => error instanceof TeamuxError && error.kind === 'not-found';

export const connect = defineCommand({
  name: 'connect',
  summary: 'Go to a session, or else open a project, as sesh does',
  details:
    'You are read-only unless the session is yours. It does what attach does for a session, and what open does for a directory.',
  hidden: true,
  arguments: [{ usage: '[name]', summary: 'a session, a directory or an alias', complete: 'session' }],
  options: NEST,
  examples: ['teamux connect api'],
  async run(invocation): Promise<number> {
    const { context } = invocation;
    const [name] = invocation.args;
    if (name === undefined) return pickAndGo(invocation).then(() => 0);
    const found = await findOrRestore(context, name).catch(async (error: unknown) => {
      if (!isNotFound(error)) throw error;
      return findProject(context, name, { isExact: true }).catch((other: unknown) => {
        throw isNotFound(other) ? error : other;
      });
    });
    if (typeof found !== 'string') return joinSafely(found);
    const { askWhoTyped } = await import('../../joining/who-typed.js');
    await askWhoTyped(context);
    await withUpServices(context, name, (services) =>
      openProject(context, found, { ...services, safely: true }),
    );
    return 0;
  },
});
