import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import type { Facts } from '../inventory/facts.js';
import { readRecords, restrictionsOnCopy } from '../inventory/restrictions.js';
import { focusedOn, type Context } from '../servers/context.js';
import { policyFor } from '../servers/policy.js';
import { Nothing, teamJob } from '../servers/team-job.js';
import { openStored } from '../system/store.js';
import { Snapshot, type PaneSnapshot } from '../workspace/capture/snapshot.js';
import { BundleLabel, damagedFiles, isOtherHosts, readBundles, sizeOfText } from './bundle.js';
import { archivesDir, instanceDir, instancesOf } from './places.js';
import { readOutcome, recoverable, writeOutcome, type SessionOutcome, type Stored } from './recovery.js';

// Everything that reads or marks one server's archives and saves for a person's command.

/** A stored session, apart from the server that keeps it. */
const Copy = v.object({
  bundle: BundleLabel,
  snapshot: Snapshot,
  kind: v.picklist(['archive', 'save']),
  run: v.optional(v.string()),
  isDismissed: v.optional(v.boolean()),
});
export type Copy = Omit<Stored, 'server'>;

export function asCopy({ bundle, snapshot, kind, run }: Copy): Copy {
  const { version, savedAt, by, reason, socket, partial, id, directory } = bundle;
  return {
    bundle: { version, savedAt, by, reason, socket, run: bundle.run, partial, id, directory },
    snapshot,
    kind,
    run,
  };
}

/** Every archive; every save, or those of one run; or what waits to be recovered while this run goes on. */
export interface Wanted {
  what: 'archives' | 'saves' | 'waiting';
  run?: string | undefined;
}

function copiesIn({ server, ui }: Context, { what, run }: Wanted): Copy[] {
  const warn = (text: string): void => ui.warn(text);
  const within = (folder: string, kind: Copy['kind'], ofRun?: string): Copy[] =>
    [...readBundles(folder, warn)].flatMap((bundle) =>
      bundle.sessions.map((snapshot) => ({
        bundle,
        snapshot,
        kind,
        // Restoring another host's save makes a copy, and settles nothing there.
        run: isOtherHosts(bundle) ? undefined : (ofRun ?? bundle.run),
      })),
    );
  if (what === 'waiting') return recoverable(server, run, warn);
  if (what === 'archives') return within(archivesDir(server), 'archive');
  return (run === undefined ? instancesOf(server) : [run]).flatMap((one) =>
    within(instanceDir(server, one), 'save', one),
  );
}

export const listCopies = teamJob('list-stored', v.array(Copy), (context, wanted: Wanted) => {
  const records = readRecords(context.server, policyFor(context.config, context.server));
  return copiesIn(context, wanted).map(({ snapshot, ...copy }) => {
    const later = restrictionsOnCopy(records, copy.run, snapshot.family ?? [snapshot]);
    const restricted = <T extends { facts: Facts }>(one: T): T => ({
      ...one,
      facts: { ...one.facts, ...later },
    });
    const fate = copy.run === undefined ? undefined : readOutcome(context.server, copy.run, snapshot.id);
    return {
      ...asCopy({ ...copy, snapshot: { ...restricted(snapshot), family: snapshot.family?.map(restricted) } }),
      isDismissed: fate?.fate === 'dismissed',
    };
  });
});

export async function storedOn(context: Context, wanted: Wanted): Promise<Stored[]> {
  return (await listCopies(context, wanted)).map(({ run, ...copy }) => ({
    ...copy,
    run,
    server: context.server,
  }));
}

/** The files that are missing or cut. */
export const findDamage = teamJob('find-damage', v.array(v.string()), (_, { bundle, snapshot }: Copy) =>
  damagedFiles(bundle, snapshot),
);

interface TextWanted {
  file: string;
  /** Takes the bytes as Latin-1. */
  onText: (text: string) => unknown;
}

export const streamText = teamJob('read-text', v.boolean(), async (_, { file, onText }: TextWanted) => {
  if (sizeOfText(file) === undefined) return false;
  for await (const text of createReadStream('', { fd: openStored(file), encoding: 'latin1' }))
    await onText(text as string);
  return true;
});

/** Gives a stored pane's text to `write`, and says whether there was any. */
export async function readPaneText(
  context: Context,
  { server, bundle }: Stored,
  { scrollback }: PaneSnapshot,
  write: (bytes: Buffer) => unknown,
): Promise<boolean> {
  if (!scrollback) return false;
  const onText = (text: unknown): unknown => write(Buffer.from(String(text), 'latin1'));
  return streamText(focusedOn(context, server), { file: join(bundle.directory, scrollback.file), onText });
}

export const recordOutcome = teamJob(
  'record-fate',
  Nothing,
  ({ server }, { run, id, fate }: { run: string; id: string; fate: SessionOutcome }) =>
    writeOutcome(server, run, id, fate),
);
