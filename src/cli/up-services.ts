// What `up` needs from the layers above it. Each part loads only when it is used.
import type { Context } from '../servers/context.js';
import type { UpOptions } from '../sessions/up.js';
import { withProgress } from './output/progress.js';

export const libraryFor =
  (context: Context): UpOptions['library'] =>
  async () =>
    (await import('../library/teamux.js')).teamuxFor(context);

const join: UpOptions['join'] = async (target, options) =>
  (await import('../visit/join.js')).joinSession(target, options);

/** Gives `work` the library for plugins, a way to attach, and a progress line for a slow build. */
export function withUpServices(
  context: Context,
  name: string,
  work: (services: Pick<UpOptions, 'library' | 'join' | 'onProgress'>) => Promise<unknown>,
): Promise<unknown> {
  return withProgress(
    (done, total) => `Building ${name}: ${done} of ${total} panes ready…`,
    (onProgress) => work({ onProgress, join, library: libraryFor(context) }),
  );
}
