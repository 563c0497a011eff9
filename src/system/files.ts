import { readdirSync, rmSync, statSync } from 'node:fs';
import { attempt, unlessMissing } from '../base/errors.js';

// These functions follow links, so use them only where no other account can write. Anything that
// teamux stores goes through store.ts instead.

export function entriesOf(directory: string): string[] {
  return (unlessMissing(() => readdirSync(directory)) ?? []).sort();
}

export function remove(path: string): void {
  rmSync(path, { recursive: true, force: true });
}

export function isDirectory(path: string): boolean {
  return attempt(() => statSync(path).isDirectory()) === true;
}

export function isFile(path: string): boolean {
  return attempt(() => statSync(path).isFile()) === true;
}
