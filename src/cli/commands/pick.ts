import { badInput } from '../../base/errors.js';
import { readServers } from '../../inventory/read-servers.js';
import type { PickerOptions } from '../../picker/run.js';
import { defineCommand, NEST, type Invocation } from '../definition.js';

export async function pickAndGo(
  { context, terminal }: Pick<Invocation, 'context' | 'terminal'>,
  start: Pick<PickerOptions, 'filter' | 'write'> = {},
): Promise<void> {
  if (!terminal.interactive || process.env.TERM === 'dumb')
    throw badInput('The picker needs a terminal. Name a session instead; tls lists them.');
  // tmux is asked first, so that the picker's code loads while it works.
  const reading = readServers(context, { brief: true });
  // The picker reports a failure once it has loaded. Until then Node would call it unhandled.
  reading.catch(() => undefined);
  const { runPicker } = await import('../../picker/run.js');
  await runPicker(context, reading, {
    ...start,
    colors: terminal.colors,
    library: async () => (await import('../../library/teamux.js')).teamuxFor(context),
  });
}

export const pick = defineCommand({
  name: 'pick',
  summary: 'Search sessions, workspaces, projects and archives on one screen (also: tar alone)',
  details: 'Enter attaches read-only, unless the session is yours. The other keys are shown on the screen.',
  arguments: [{ usage: '[filter...]', summary: 'what to start the search with' }],
  options: NEST,
  examples: [
    'teamux pick',
    'teamux pick billing',
    'tmux bind s display-popup -E -w 90% -h 80% "teamux pick"',
  ],
  run: (invocation) => pickAndGo(invocation, { filter: invocation.args.join(' ') }),
});
