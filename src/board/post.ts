import { fchmodSync } from 'node:fs';
import { attempt } from '../base/errors.js';
import { readStored, removeStored, replaceFile, statStored } from '../system/store.js';

/**
 * Replaces a file in this account's folder on the board. The file inherits the team's group from
 * that folder. Empty text removes the file.
 */
export function postOnBoard(file: string, text: string, mode = 0o640): void {
  if (text === '') return removeStored(file);
  if (attempt(() => readStored(file)) === text) return;
  if (statStored(file)?.isDirectory()) removeStored(file);
  replaceFile(file, text, (descriptor) => fchmodSync(descriptor, mode));
}
