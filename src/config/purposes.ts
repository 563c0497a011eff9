import { existsSync, statSync } from 'node:fs';
import { badInput, messageOf } from '../base/errors.js';
import { withoutColours } from '../base/text.js';
import { withoutKeep } from '../naming/names.js';
import { isGlob, nameMatches } from '../naming/patterns.js';
import type { Config } from './config.js';
import { readTextLeniently, undecodable } from './text-file.js';

export interface PurposeLine {
  /** A session name or a glob. */
  pattern: string;
  purpose: string;
  line: number;
}

export interface Purposes {
  entries: PurposeLine[];
  warnings: string[];
}

// A name (in straight quotes, in curly quotes, or bare), a separator, and the purpose. The
// separator is an arrow, `:` or `=`; a comma or semicolon that isn't inside a glob's {a,b}; a dash
// or bar with spaces around it; or just white space.
const ENTRY =
  /^(?:"([^"]+)"|“([^”]+)”|(\S+?))(?:\s*(?:-+>|<-+|=>|[:=→←])|[,;](?![^\s{]*\})|\s+[-–—|]\s|\s)\s*(.*)$/;
const HEADER = /^(session[ _-]?name|sessions?|names?)\W+(purposes?|descriptions?)$/i;

const MOST_WARNINGS = 10;

/** Whether a line is blank, a comment, or a row of dashes such as the one under a header. */
const isFiller = (line: string): boolean => /^(#|[-=_|+,;\s]*$)/.test(line);

export function parsePurposes(file: string, text: string): Purposes {
  const entries: PurposeLine[] = [];
  const warnings: string[] = [];
  const lineOf = new Map<string, number>();
  text.split('\n').forEach((raw, index) => {
    const trimmed = withoutColours(raw)
      .replace(/\u200b/g, '')
      .trim();
    if (isFiller(trimmed) || (entries.length === 0 && HEADER.test(trimmed.replaceAll('"', '')))) return;
    const line = index + 1;
    const [, quoted, curly, bare, rest = ''] = ENTRY.exec(trimmed.replace(/\s{2,}/g, '  ')) ?? [];
    const pattern = (quoted ?? curly ?? bare)?.normalize('NFC');
    const purpose = rest
      .replace(/^"([^"]*)"$/, '$1')
      .replace(/\s+/g, ' ')
      .normalize('NFC');
    const earlier = lineOf.get(pattern ?? '');
    if (raw.includes('\0')) {
      warnings.push(undecodable(file, line));
    } else if (pattern === undefined || purpose === '') {
      warnings.push(
        `${file}:${line}: "${trimmed.slice(0, 60)}" has no purpose, so it is skipped. Write a name, a space, then its purpose.`,
      );
    } else if (earlier !== undefined) {
      warnings.push(`${file}:${line}: ${pattern} is already on line ${earlier}, which wins. Remove one.`);
    } else {
      lineOf.set(pattern, line);
      entries.push({ pattern, purpose, line });
    }
  });
  return {
    entries,
    warnings:
      warnings.length > MOST_WARNINGS
        ? [
            ...warnings.slice(0, MOST_WARNINGS),
            `${file}: and ${warnings.length - MOST_WARNINGS} more bad lines.`,
          ]
        : warnings,
  };
}

/** Never throws: a listing without purposes is better than none. */
export function readPurposes(config: Config): Purposes {
  if (!config.purposesNamed && !existsSync(config.purposes)) return { entries: [], warnings: [] };
  try {
    if (statSync(config.purposes, { throwIfNoEntry: false })?.isFIFO())
      throw badInput(`${config.purposes} is not a file. Replace it with one.`);
    return parsePurposes(config.purposes, readTextLeniently(config.purposes));
  } catch (error) {
    return { entries: [], warnings: [messageOf(error)] };
  }
}

/**
 * A name in the form in which the file's names and the server's are compared. tmux stores `.` as
 * `_`, and the `keep-` prefix can be added or removed at any time.
 */
export const nameOnServer = (name: string): string =>
  withoutKeep(name.includes('.') ? name.replaceAll('.', '_') : name);

/** Looks for the exact name, then for the same `nameOnServer`, then for the first glob to match. */
export function purposeFinder(entries: readonly PurposeLine[]): (name: string) => string | undefined {
  const byExactName = new Map(entries.map(({ pattern, purpose }) => [pattern, purpose]));
  // Reversed, so that the earliest line wins.
  const byNameOnServer = new Map(
    entries.toReversed().map(({ pattern, purpose }) => [nameOnServer(pattern), purpose]),
  );
  const globs = entries.filter(({ pattern }) => isGlob(pattern));
  return (name) =>
    byExactName.get(name) ??
    byNameOnServer.get(nameOnServer(name)) ??
    globs.find(({ pattern }) => nameMatches(pattern, name))?.purpose;
}
