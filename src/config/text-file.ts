import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { badInput, errnoOf, TeamuxError } from '../base/errors.js';

const MAX_FILE_BYTES = 1024 * 1024;

// Where Windows-1252 differs from Latin-1. Some Node 20 releases decode the one as the other.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

function utf16Order(bytes: Buffer): 'le' | 'be' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'be';
  // Without a mark: these files start with ASCII, so one of the first two bytes is zero.
  if (bytes.length < 2 || (bytes[0] === 0) === (bytes[1] === 0)) return undefined;
  return bytes[1] === 0 ? 'le' : 'be';
}

function decode(bytes: Buffer): string {
  const order = utf16Order(bytes);
  if (order) {
    const whole = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    return (order === 'be' ? whole.swap16() : whole).toString('utf16le');
  }
  const text = bytes.toString('utf8');
  if (!text.includes('\ufffd') || Buffer.from(text).equals(bytes)) return text;
  // Text added in another editor shouldn't garble the rest, so each run of non-ASCII bytes is judged alone.
  return bytes.toString('latin1').replace(/[\x80-\xff]+/g, (run) => {
    const utf8 = Buffer.from(run, 'latin1').toString('utf8');
    if (!utf8.includes('\ufffd')) return utf8;
    // Western text has its accents a few at a time. Whole words of them are some other code page.
    if (run.length > 3 && new Set(run).size > 2) return '\0';
    return run.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
  });
}

/** UTF-8, UTF-16 or Windows-1252 with any line ending, as text with plain newlines. What is none of them holds a NUL. */
export function decodeText(bytes: Buffer): string {
  return decode(bytes)
    .replace(/\r\n?/g, '\n')
    .replace(/^\ufeff+/gm, '')
    .replace(/\x1a$/, '');
}

function readBounded(path: string): Buffer {
  const descriptor = openSync(path, 'r');
  try {
    const stats = fstatSync(descriptor);
    const buffer = Buffer.allocUnsafe(Math.min(stats.isFile() ? stats.size : Infinity, MAX_FILE_BYTES) + 1);
    let length = 0;
    for (let read = -1; read !== 0 && length < buffer.length; length += read)
      read = readSync(descriptor, buffer, length, buffer.length - length, null);
    if (length > MAX_FILE_BYTES) throw badInput(`${path} is over the limit of 1 MiB. Is it the right file?`);
    return buffer.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file. Check the path',
  EACCES: 'permission denied. Ask its owner to make it readable',
  EISDIR: 'it is a directory. Name a file in it',
};

export const undecodable = (file: string, line: number): string =>
  `${file}:${line}: this is binary or in an unknown encoding. Save the file as UTF-8.`;

/** The one way in for every file that people type. The caller deals with lines that hold a NUL. */
export function readLoosely(path: string): string {
  try {
    return decodeText(readBounded(path));
  } catch (error) {
    if (error instanceof TeamuxError) throw error;
    const code = errnoOf(error) ?? 'unknown error';
    throw badInput(`Can't read ${path}: ${CAUSES[code] ?? code}.`);
  }
}

export function readTextFile(path: string): string {
  const text = readLoosely(path);
  if (text.includes('\0'))
    throw badInput(undecodable(path, text.slice(0, text.indexOf('\0')).split('\n').length));
  return text;
}
