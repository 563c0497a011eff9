import { failure } from '../../base/errors.js';
import type { Tmux } from '../../tmux/engine.js';
import { literal, type Command } from '../../tmux/quote.js';
import { asStored, recordType } from '../../tmux/records.js';
import type { Setting } from '../model.js';
import { runPlan, type Planned, type Runner } from './batch.js';
import type { BuildTarget } from './plan.js';

const SITE = recordType('site', {
  version: '#{version}',
  columns: '#{window_width}',
  rows: '#{window_height}',
  current: '#{window_index}',
  used: '#{W:#{window_index} }',
  baseIndex: '#{base-index}',
  historyLimit: '#{history-limit}',
  defaultCommand: '#{default-command}',
  renumbers: '#{?renumber-windows,1,}',
});

export const siteCommand = (target: string): Command => ['display-message', '-p', '-t', target, SITE.format];

/** Applies the session's settings, then reads what they and the server's config came to. Without any, `earlier` has the answer. */
export async function prepareTarget(
  runner: Runner,
  target: string,
  settings: readonly Planned[],
  isNew: boolean,
  earlier: string | undefined,
): Promise<BuildTarget> {
  const isKnown = earlier !== undefined && settings.every(({ commands }) => commands.length === 0);
  const [site] = SITE.parse(
    isKnown ? earlier : await runPlan(runner, [...settings, { commands: [siteCommand(target)] }]),
  );
  if (!site || site.used === '') throw failure('The session ended while it was being built.');
  return {
    target,
    version: site.version,
    size: { columns: Number(site.columns), rows: Number(site.rows) },
    baseIndex: Number(site.baseIndex),
    usedIndexes: site.used.trim().split(' ').map(Number),
    placeholder: isNew ? Number(site.current) : undefined,
    historyLimit: Number(site.historyLimit),
    defaultCommand: asStored(site.defaultCommand, site.version),
    renumbers: site.renumbers === '1',
  };
}

/** Commands that put the server's global options back as they are now. */
export async function globalsUndo(tmux: Tmux, settings: readonly Setting[]): Promise<Command[]> {
  const undo: Command[] = [];
  for (const { name } of settings) {
    const value = await tmux.run([['show-options', '-gqv', '--', literal(name)]]);
    undo.push(
      value === ''
        ? ['set-option', '-gqu', '--', literal(name)]
        : ['set-option', '-g', '--', literal(name), value.slice(0, -1)],
    );
  }
  return undo;
}
