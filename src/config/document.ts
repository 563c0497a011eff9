import { badInput } from '../base/errors.js';

/** The keys and list indexes that lead to a value in a document. */
export type Path = readonly (string | number)[];

/** A parsed file that remembers where each value came from. */
export interface SourceDocument {
  file: string;
  data: unknown;
  lineOf(path: Path): number;
}

export type Parser = (file: string, text: string) => SourceDocument;

export const MAX_NESTING = 40;

/** Where a value is, as `file:line: key`, for the start of a message. */
export function placeOf(document: SourceDocument, path: Path): string {
  const key = path.map((part) => (typeof part === 'number' ? `[${part}]` : `.${part}`)).join('');
  return `${document.file}:${document.lineOf(path)}${key && `: ${key.replace(/^\./, '')}`}`;
}

export function checkNesting(file: string, value: unknown, depth = 0): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > MAX_NESTING)
    throw badInput(`${file} is nested more than ${MAX_NESTING} levels deep. Flatten it.`);
  for (const child of Object.values(value)) checkNesting(file, child, depth + 1);
}
