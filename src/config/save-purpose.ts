import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import writeAtomically from 'write-file-atomic';
import { errnoOf, failure, messageOf } from '../base/errors.js';
import { printable } from '../base/text.js';
import { withoutKeep } from '../naming/names.js';
import { nameOnServer, parsePurposes } from './purposes.js';
import { readTextFile } from './text-file.js';

function replaceFile(file: string, text: string): void {
  mkdirSync(dirname(file), { recursive: true });
  try {
    writeAtomically.sync(file, text);
  } catch (error) {
    // An atomic write needs a temporary file in the same directory. Members may write the team's
    // purposes.txt, but not its directory, which also holds the config.
    if (errnoOf(error) !== 'EACCES') throw error;
    writeFileSync(file, text);
  }
}

/** Sets one session's line in purposes.txt and leaves the others as they are. */
export function savePurpose(file: string, name: string, purpose: string): void {
  const text = existsSync(file) ? readTextFile(file) : '';
  const lines = text === '' ? [] : text.replace(/\n$/, '').split('\n');
  const existing = parsePurposes(file, text).entries.find(
    ({ pattern }) => nameOnServer(pattern) === nameOnServer(name),
  );
  const pattern = existing?.pattern ?? withoutKeep(name);
  const entry = `${/^[\w@+.-]+$/.test(pattern) ? pattern : `"${pattern}"`}: ${printable(purpose).trim()}`;
  // Replace the session's line, or else add one at the end. An empty purpose removes the line.
  lines.splice((existing?.line ?? Infinity) - 1, 1, ...(purpose.trim() === '' ? [] : [entry]));
  try {
    replaceFile(file, `${lines.join('\n')}\n`);
  } catch (error) {
    throw failure(`Can't save the purpose in ${file} (${messageOf(error)}). Ask its owner to add: ${entry}`);
  }
}
