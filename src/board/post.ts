import { fchmodSync } from 'node:fs';
import { attempt } from '../base/errors.js';
import { readStored, removeStored, replaceFile, statStored } from '../system/store.js';

/** Replaces a file in this account's folder on the board, which gives it the team's group. Empty text removes it. */
export function postOnBoard(file: string, text: string, mode = 0o640): void {
  if (text === '') return removeStored(file);
  if (attempt(() => readStored(file)) === text) return;
  if (statStored(file)?.isDirectory()) removeStored(file);
  replaceFile(file, text, (descriptor) => fchmodSync(descriptor, mode));
}
