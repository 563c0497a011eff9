// Reads the files that people edit by hand, in whatever encoding their editor saved them.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { badInput, errnoOf, TeamuxError } from '../base/errors.js';

const MAX_FILE_BYTES = 1024 * 1024;

// The characters of bytes 0x80 to 0x9f, where Windows-1252 differs from Latin-1. TextDecoder can't
// be used, since some Node 20 releases decode Windows-1252 as Latin-1.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

function utf16Order(bytes: Buffer): 'le' | 'be' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'be';
  // There is no byte-order mark. These files start with an ASCII character, so in UTF-16 exactly
  // one of the first two bytes is zero.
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
  // The file isn't valid UTF-8. It may mix encodings, if it was edited in two editors, so each run
  // of non-ASCII bytes is decoded by itself.
  return bytes.toString('latin1').replace(/[\x80-\xff]+/g, (run) => {
    const utf8 = Buffer.from(run, 'latin1').toString('utf8');
    if (!utf8.includes('\ufffd')) return utf8;
    // Western text has only a few accented letters in a row. A longer run is in some other
    // encoding, and is marked as undecodable.
    if (run.length > 3 && new Set(run).size > 2) return '\0';
    return run.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
  });
}

/**
 * Decodes UTF-8, UTF-16 or Windows-1252, and turns every line ending into a newline. Text in any
 * other encoding becomes a NUL. Byte-order marks and DOS's end-of-file character are dropped.
 */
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

/** Like `readTextFile`, but leaves the caller to deal with undecodable lines, which hold a NUL. */
export function readTextLeniently(path: string): string {
  try {
    return decodeText(readBounded(path));
  } catch (error) {
    if (error instanceof TeamuxError) throw error;
    const code = errnoOf(error) ?? 'unknown error';
    throw badInput(`Can't read ${path}: ${CAUSES[code] ?? code}.`);
  }
}

export function readTextFile(path: string): string {
  const text = readTextLeniently(path);
  if (text.includes('\0'))
    throw badInput(undecodable(path, text.slice(0, text.indexOf('\0')).split('\n').length));
  return text;
}
