import { type Data, ReportedError } from '../../core/data';
import { severityOf } from '../../core/levels';
import type { CallRecord } from '../../core/record';
import { readKnown, restOf } from '../../parse/json-line';

/** Fits the start of every object that has a key. */
export const JSON_START = String.raw`\s{0,8}\{\s{0,20}"`;

const START = new RegExp(`^${JSON_START}`);
const LONG_NUMBER = /[:,[]\s?-?\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi;
const PINO_LEVEL = /^\{"level":(\d\d),/;

/** An id of 64 bits would come out of `JSON.parse` as another number. */
const quoteIfRounded = (token: string): string =>
  /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token;

function parse(text: string): Data | undefined {
  if (!START.test(text)) return undefined;
  let object: Data | undefined;
  try {
    object = JSON.parse(text) as Data;
    return LONG_NUMBER.test(text) ? (JSON.parse(text.replace(STRING_OR_NUMBER, quoteIfRounded)) as Data) : object;
  } catch {
    return object;
  }
}

/** The record that a line of JSON tells of, or undefined if `text`, the record's message, is not one object. */
export function readJsonLine(record: CallRecord, text: string): CallRecord | undefined {
  let object = parse(text);
  if (object === undefined) return undefined;
  // pino writes a logged `level` after its own, and of two keys the parser keeps the last.
  const first = Number(PINO_LEVEL.exec(text)?.[1] ?? Number.NaN);
  if (!Number.isNaN(first) && first !== object.level) object = { ...object, level: first, _level: object.level };

  const known = readKnown(object);
  const { keys, error } = known;
  const isWrite = record.source.kind === 'write';
  let { rank, time } = record;
  // With neither a message nor a time it may be no log line at all, but data that has a `level`.
  const mayLower = isWrite && (known.message !== undefined || known.time !== undefined);
  if (known.rank !== undefined && (mayLower || severityOf(known.rank) <= severityOf(rank))) rank = known.rank;
  else keys.level = undefined;
  if (isWrite) time = known.time ?? time;
  else keys.time = undefined;

  const rest = restOf(object, known);
  const parts = {
    message: known.message ?? error?.message ?? '',
    data: Object.keys(rest).length > 0 ? rest : undefined,
    error: error && new ReportedError(error),
  };
  return record.with({ rank, time, parts });
}
