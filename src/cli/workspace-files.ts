// The flags and the output of the commands that read and write workspace files.
import { chmodSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { isFile } from '../system/files.js';
import { serialize, SYNTAXES, type Syntax } from '../workspace/formats/teamux/write.js';
import { FORMATS } from '../workspace/locations.js';
import type { Terminal } from './terminal.js';

export const FORMAT = {
  format: { summary: "the file's format (default: detected)", value: 'FORMAT', complete: FORMATS },
} as const;

export const OUTPUT = {
  out: { summary: 'write to this file', value: 'FILE', short: 'o', complete: 'file' },
  to: {
    summary: "the syntax to write (default: by the file's extension, else yaml)",
    value: 'SYNTAX',
    complete: SYNTAXES,
  },
} as const;

/** Prints the workspace, or writes it to a file, asking before it replaces one. */
export async function writeWorkspace(
  terminal: Terminal,
  data: unknown,
  file: string | undefined,
  to: Syntax | undefined,
  mayHoldSecrets = false,
): Promise<void> {
  const text = serialize(
    data,
    to ?? SYNTAXES.find((syntax) => extname(file ?? '') === `.${syntax}`) ?? 'yaml',
  );
  if (file === undefined) return terminal.print(text);
  if (existsSync(file)) await terminal.confirm(`${file} exists. Replace it?`);
  mkdirSync(dirname(file), { recursive: true });
  if (mayHoldSecrets && isFile(file)) chmodSync(file, 0o600);
  writeFileSync(file, text, { mode: mayHoldSecrets ? 0o600 : 0o666 });
  terminal.say(
    `Wrote ${file}${mayHoldSecrets ? ", readable only by you, since it holds the session's environment" : ''}`,
  );
}
