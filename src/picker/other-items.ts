import { homedir } from 'node:os';
import { basename } from 'node:path';
import { listStored, ownerOfStored } from '../archive/catalog.js';
import { formatTime } from '../base/durations.js';
import { messageOf } from '../base/errors.js';
import { count } from '../base/text.js';
import type { Inventory } from '../inventory/inventory.js';
import type { BriefSession } from '../inventory/session.js';
import { listProjects } from '../projects/discover.js';
import type { Context } from '../servers/context.js';
import { availableWorkspaces } from '../workspace/locations.js';
import { makeItem, type Item } from './items.js';

const shortPath = (path: string): string =>
  path.startsWith(`${homedir()}/`) ? `~${path.slice(homedir().length)}` : path;

function workspaceItems({ config }: Context): Item[] {
  return availableWorkspaces(config).map((file) =>
    makeItem(`workspace ${file.file}`, { kind: 'workspace', file }, file.name, {
      purpose: shortPath(file.file),
      summary: () => [file.file, 'Enter starts it, or joins it if it is running.'],
    }),
  );
}

async function projectItems(context: Context): Promise<Item[]> {
  return (await listProjects(context)).map(({ directory, alias }) =>
    makeItem(`project ${directory}`, { kind: 'project', directory }, alias ?? basename(directory), {
      purpose: shortPath(directory),
      summary: () => [directory, 'Enter opens its session, and creates one if need be.'],
    }),
  );
}

async function archiveItems(context: Context, inventory: Inventory<BriefSession>): Promise<Item[]> {
  return (await listStored(context, inventory)).map((stored) => {
    const { snapshot, folder } = stored;
    const when = formatTime(new Date(folder.savedAt));
    return makeItem(`archive ${folder.id} ${snapshot.id}`, { kind: 'archive', stored }, snapshot.name, {
      owner: ownerOfStored(stored, inventory) ?? '',
      purpose: `${when} ${snapshot.facts.description ?? ''}`,
      summary: () => [
        `${when}: ${folder.reason}; ${count(snapshot.windows.length, 'window')}`,
        'Enter restores it.',
      ],
    });
  });
}

/** The rows for everything but running sessions. If one source fails, the others still show. */
export async function otherItems(context: Context, inventory: Inventory<BriefSession>): Promise<Item[]> {
  const sources = [
    () => workspaceItems(context),
    () => projectItems(context),
    () => archiveItems(context, inventory),
  ];
  const results = await Promise.allSettled(sources.map(async (source) => source()));
  for (const result of results) if (result.status === 'rejected') context.ui.warn(messageOf(result.reason));
  return results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
}
