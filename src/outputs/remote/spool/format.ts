// The stored format of a spool, version 1. A change needs a new VERSION; test/released/spool-1/ holds a sample.
//
// KEY.WRITER.lock          How far the writer's lines have been delivered. The writer, or whoever has taken it over,
//                          holds flock(2) on it.
// KEY.WRITER.NUMBER.spool  A segment of the writer's records. They are numbered from 0, and removed once delivered.
//
// KEY is the output's type, a hyphen, and the first 16 hex digits of the SHA-256 of `alias ALIAS` or `address ADDRESS`.
// WRITER is the time at which it began, in 13 digits of milliseconds, its process id and a random number, joined by
// hyphens. Writers are delivered in the order of their names.
//
// Every file begins with `tielog spool 1` and a newline. In a lock file one more line follows: a segment's number and
// an offset in it, of ten digits each, and the CRC-32 of those 21 characters in eight hex digits, separated by spaces.
// If the lock file is missing, empty or damaged, delivery begins with the first segment that is left.
//
// In a segment, records follow. Numbers are unsigned and little-endian.
//
//   1 byte       FF
//   4 bytes      the CRC-32, as in gzip, of the rest of the record
//   4 + 4 bytes  the lengths of the line and of the payload
//   the line     in UTF-8; it is what the fallback would get
//   the payload  in UTF-8, as below. A level's number is syslog's, from 0 (emergency) to 7 (debug), or 8 for fatal.
//
//   http             Empty, or `text` if the line must be a string in an array.
//   otlp             A JSON list: the time in milliseconds, the level's number, the length of the body in UTF-16 units,
//                    and any trace id and span id. The line is the body, and then any attributes as a JSON object
//                    after a space.
//   socket           Empty, or the text to send in place of the line.
//   syslog           The message's header, and after a newline any text to send in place of the line.
//   email, sendmail  Empty, or the level's number for the subject.
//   dbi              The row as a JSON list. A date is {"date": MILLISECONDS}, and bytes are {"bytes": BASE64}.

import type { Item } from '../transport';
import { crc32 } from './crc32';

export const VERSION = 1;
/** Every file begins with this. */
export const HEADER = Buffer.from(`tielog spool ${VERSION}\n`);

/** UTF-8 never has this byte, so reading can begin again at the next one after damage, and no text can forge a record. */
export const MARK = 0xff;
/** The mark, the checksum of all that follows it, and the lengths of the line and of the payload. */
export const PREFIX = 13;
const SUMMED_FROM = 5;

/** The version that the start of a file names, if it names one. */
export function versionIn(start: Buffer): number | undefined {
  const digits = /^tielog spool (\d+)\s/.exec(start.toString('latin1', 0, 32))?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** No UTF-16 unit takes more than three bytes. */
export const mostBytes = (line: string, payload: string): number => PREFIX + 3 * (line.length + payload.length);

/** Writes a record at the start of `target`, which must have room, and gives its length. */
export function encode(target: Buffer, line: string, payload: string): number {
  const lineBytes = target.write(line, PREFIX);
  const payloadBytes = payload === '' ? 0 : target.write(payload, PREFIX + lineBytes);
  const length = PREFIX + lineBytes + payloadBytes;
  target[0] = MARK;
  target.writeUInt32LE(lineBytes, SUMMED_FROM);
  target.writeUInt32LE(payloadBytes, SUMMED_FROM + 4);
  target.writeUInt32LE(crc32(target, SUMMED_FROM, length), 1);
  return length;
}

export function recordOf({ line, payload }: Item): Buffer {
  const record = Buffer.allocUnsafe(PREFIX + Buffer.byteLength(line) + Buffer.byteLength(payload));
  encode(record, line, payload);
  return record;
}

/** The length that the record at `at` claims. `source` must hold its prefix. */
export function claimedLength(source: Buffer, at: number): number {
  return PREFIX + source.readUInt32LE(at + SUMMED_FROM) + source.readUInt32LE(at + SUMMED_FROM + 4);
}

/** A record as it was read, with where it ends in its segment. */
export interface Stored extends Item {
  readonly end: number;
  readonly bytes: number;
}

/** The record of so many `bytes` at `at`, or undefined if it is damaged. */
export function decode(source: Buffer, at: number, bytes: number, end: number): Stored | undefined {
  if (crc32(source, at + SUMMED_FROM, at + bytes) !== source.readUInt32LE(at + 1)) return undefined;
  const lineEnd = at + PREFIX + source.readUInt32LE(at + SUMMED_FROM);
  const payload = lineEnd === at + bytes ? '' : source.toString('utf8', lineEnd, at + bytes);
  return { line: source.toString('utf8', at + PREFIX, lineEnd), payload, end, bytes };
}

/** A place in a writer's segments. */
export interface Position {
  readonly segment: number;
  readonly offset: number;
}

export const START: Position = { segment: 0, offset: 0 };

/** A lock file's content. Its length never changes, so writing it again needs no room on a full disk. */
export function lockContent({ segment, offset }: Position): Buffer {
  const numbers = Buffer.from(`${String(segment).padStart(10, '0')} ${String(offset).padStart(10, '0')}`);
  return Buffer.from(`${HEADER}${numbers} ${crc32(numbers, 0, numbers.length).toString(16).padStart(8, '0')}\n`);
}

/** How far a lock file says that delivery has got, or undefined if it is damaged. */
export function positionIn(content: Buffer): Position | undefined {
  if (content.length === 0) return START;
  const [segment = 0, offset = 0] = content.toString('latin1', HEADER.length).split(' ', 2).map(Number);
  return lockContent({ segment, offset }).equals(content) ? { segment, offset } : undefined;
}
