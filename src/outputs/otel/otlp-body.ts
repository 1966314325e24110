// The JSON encoding of OTLP: names in lowerCamelCase, 64-bit times as strings, and ids in hex.

import { LABELS, LEVELS, type Level } from '../../core/levels';
import type { Item } from '../remote/transport';
import { SEVERITY } from './severity';

/**
 * An item's payload, as JSON. Its line is the body, and then a space and the attributes as a JSON object if it has any,
 * so that a line in the fallback lacks nothing. Spools hold both, so this may grow at its end but never change.
 */
type Payload = [time: number, rank: number, bodyLength: number, traceId?: string, spanId?: string];

const NOT_PLAIN = /[^\x20\x21\x23-\x5b\x5d-\x7e]/;

/** The text between JSON's quotes. A lone surrogate is no UTF-8, and a strict collector would refuse the batch for it. */
const escaped = (text: string): string =>
  NOT_PLAIN.test(text) ? JSON.stringify(text.toWellFormed()).slice(1, -1) : text;

/** `value` is one that JSON can hold. */
function anyValue(value: unknown): string {
  if (typeof value === 'string') return `{"stringValue":"${escaped(value)}"}`;
  if (typeof value === 'number') return `{"${Number.isSafeInteger(value) ? 'int' : 'double'}Value":${value}}`;
  if (typeof value === 'boolean') return `{"boolValue":${value}}`;
  if (Array.isArray(value)) return `{"arrayValue":{"values":[${value.map(anyValue).join(',')}]}}`;
  return typeof value === 'object' && value !== null ? `{"kvlistValue":{"values":[${keyValues(value)}]}}` : '{}';
}

/** What comes before a key's value, from the end of the value before. Joining pieces is the main cost, so these are few. */
type Leads = Readonly<Record<'string' | 'int' | 'any', string>>;

// A program's keys are few and short. These bounds are for one that makes them up as it goes.
const MOST_KEYS = 2000;
const LONGEST_KEY = 100;
const knownKeys = new Map<string, Leads>();

function learn(key: string): Leads {
  // `join` gives one flat string, where `+` would leave a tree to be walked for every record.
  const lead = (rest: string): string => ['{"key":"', escaped(key), '","value":', rest].join('');
  const leads = { string: lead('{"stringValue":"'), int: lead('{"intValue":'), any: lead('') };
  if (knownKeys.size >= MOST_KEYS) knownKeys.clear();
  if (key.length <= LONGEST_KEY) knownKeys.set(key, leads);
  return leads;
}

function keyValues(values: object): string {
  let list = '';
  const keys = Object.keys(values);
  let left = keys.length;
  for (const key of keys) {
    const value = (values as Record<string, unknown>)[key];
    const leads = knownKeys.get(key) ?? learn(key);
    const isLast = --left === 0;
    if (typeof value === 'string') list += leads.string + escaped(value) + (isLast ? '"}}' : '"}},');
    else if (Number.isSafeInteger(value)) list += leads.int + value + (isLast ? '}}' : '}},');
    else list += leads.any + anyValue(value) + (isLast ? '}' : '},');
  }
  return list;
}

/** The parts of a record that follow from its payload. Records in a burst share one, or all of it but the length. */
function headOf(time: number, rank: number): string {
  // A time that a line gave for itself may be any number, and the protocol's is unsigned. 0 means unknown.
  const nanos = time >= 1 && time < 1e13 ? `"${time}000000"` : '"0"';
  const severity = `"severityNumber":${SEVERITY[LEVELS[rank] as Level]},"severityText":"${LABELS[rank]}"`;
  return ['{"timeUnixNano":', nanos, ',"observedTimeUnixNano":', nanos, ',', severity, ',"body":{"stringValue":"'].join(
    '',
  );
}

function logRecords(items: readonly Item[]): string {
  let list = '';
  let [lastPayload, head] = ['', ''];
  let last: Payload = [Number.NaN, 0, 0];
  for (const { line, payload } of items) {
    const parts = payload === lastPayload ? last : (JSON.parse(payload) as Payload);
    if (parts[0] !== last[0] || parts[1] !== last[1]) head = headOf(parts[0], parts[1]);
    last = parts;
    lastPayload = payload;
    const [, , bodyLength, traceId, spanId] = parts;
    if (list !== '') list += ',';
    list += head + escaped(line.slice(0, bodyLength));
    if (traceId === undefined && line[bodyLength] !== ' ') {
      list += '"},"attributes":[]}';
      continue;
    }
    const attributes = line[bodyLength] === ' ' ? keyValues(JSON.parse(line.slice(bodyLength))) : '';
    const ids = (traceId ? `,"traceId":"${traceId}"` : '') + (spanId ? `,"spanId":"${spanId}"` : '');
    list += `"},"attributes":[${attributes}${ids === '' ? ']}' : `]${ids}}`}`;
  }
  return list;
}

/** Text becomes bytes after this many records, while its pieces are still in the cache and young enough to be freed cheaply. */
const RECORDS_AT_ONCE = 64;
const USUAL_RECORD_BYTES = 512;

/** Gives a function that makes an ExportLogsServiceRequest of a batch. */
export function otlpBody(resource: object): (items: readonly Item[]) => Buffer {
  const start = `{"resourceLogs":[{"resource":{"attributes":[${keyValues(resource)}]},"scopeLogs":[{"scope":{"name":"tielog"}`;
  return (items) => {
    let bytes = Buffer.allocUnsafe(items.length * USUAL_RECORD_BYTES);
    let length = 0;
    const add = (text: string): void => {
      // No UTF-16 unit takes more than three bytes.
      const most = length + 3 * text.length;
      if (most > bytes.length) bytes = Buffer.concat([bytes.subarray(0, length)], Math.max(most, bytes.length * 2));
      length += bytes.write(text, length);
    };
    add(`${start},"logRecords":[`);
    for (let at = 0; at < items.length; at += RECORDS_AT_ONCE) {
      add((at === 0 ? '' : ',') + logRecords(items.slice(at, at + RECORDS_AT_ONCE)));
    }
    add(']}]}]}');
    return bytes.subarray(0, length);
  };
}
