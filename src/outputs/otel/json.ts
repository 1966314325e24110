// OTLP's JSON encoding: names in lowerCamelCase, 64-bit times as strings, and ids in hex. A request has so many small
// pieces that writing them as bytes takes half the time of joining strings.

import { LABELS, LEVELS, type Level } from '../../core/levels';
import type { Item } from '../remote/transport';
import { isInteger, JsonCursor } from './json-cursor';
import { cachedHeads, readRecords, SEVERITY } from './queued-record';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
/** Up to this length a loop is quicker than a native call. */
const SHORT = 64;
const NEEDS_ESCAPES = /[^\x20\x21\x23-\x5b\x5d-\x7e]/;

/** A buffer that grows. */
class Bytes {
  #bytes: Buffer;
  #length = 0;

  constructor(room: Buffer) {
    this.#bytes = room;
  }

  get whole(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }

  #reserve(count: number): Buffer {
    const needed = this.#length + count;
    if (needed > this.#bytes.length) this.#bytes = Buffer.concat([this.whole], 2 * needed);
    return this.#bytes;
  }

  put(piece: Uint8Array): void {
    const { length } = piece;
    const bytes = this.#reserve(length);
    const start = this.#length;
    if (length > SHORT) bytes.set(piece, start);
    else for (let at = 0; at < length; at++) bytes[start + at] = piece[at] as number;
    this.#length = start + length;
  }

  /** Text that is JSON already. */
  putJson(text: string): void {
    // No UTF-16 unit takes more than three bytes.
    this.#length += this.#reserve(3 * text.length).write(text, this.#length);
  }

  /** Any text, as it stands between JSON's quotes. */
  putText(text: string): void {
    let at = 0;
    if (text.length <= SHORT) {
      const bytes = this.#reserve(text.length);
      const start = this.#length;
      for (; at < text.length; at++) {
        const code = text.charCodeAt(at);
        if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) break;
        bytes[start + at] = code;
      }
      this.#length += at;
    }
    if (at === text.length) return;
    const rest = text.slice(at);
    // A lone surrogate is no UTF-8, and a strict collector would refuse the whole batch for it.
    this.putJson(NEEDS_ESCAPES.test(rest) ? JSON.stringify(rest.toWellFormed()).slice(1, -1) : rest);
  }
}

const FIRST_KEY = Buffer.from('{"key":"');
const NEXT_KEY = Buffer.from(',{"key":"');
const VALUE = Buffer.from('","value":{');
const VALUE_END = Buffer.from('}}');
const STRING = Buffer.from('"stringValue":"');
const STRING_END = Buffer.from('"');
const INT = Buffer.from('"intValue":');
const DOUBLE = Buffer.from('"doubleValue":');
const BOOLEAN = Buffer.from('"boolValue":');
const OBJECT = Buffer.from('"kvlistValue":{"values":[');
const ARRAY = Buffer.from('"arrayValue":{"values":[');
const FIRST_ITEM = Buffer.from('{');
const NEXT_ITEM = Buffer.from(',{');
const ITEM_END = Buffer.from('}');
const LIST_END = Buffer.from(']}');
const COMMA = Buffer.from(',');
const ATTRIBUTES = Buffer.from('"},"attributes":[');

/** The inside of an AnyValue. Null has none. */
function putValue(out: Bytes, json: JsonCursor): void {
  const first = json.next;
  if (first === '"') {
    out.put(STRING);
    out.putText(json.string());
    out.put(STRING_END);
  } else if (first === '{') {
    out.put(OBJECT);
    putKeyValues(out, json);
    out.put(LIST_END);
  } else if (first === '[') {
    out.put(ARRAY);
    for (let opening = FIRST_ITEM; json.nextMember(); opening = NEXT_ITEM) {
      out.put(opening);
      putValue(out, json);
      out.put(ITEM_END);
    }
    out.put(LIST_END);
  } else {
    const literal = json.literal();
    if (first === 'n') return;
    out.put(first === 't' || first === 'f' ? BOOLEAN : isInteger(literal) ? INT : DOUBLE);
    out.putText(literal);
  }
}

function putKeyValues(out: Bytes, json: JsonCursor): void {
  for (let opening = FIRST_KEY; json.nextMember(); opening = NEXT_KEY) {
    out.put(opening);
    out.putText(json.key());
    out.put(VALUE);
    putValue(out, json);
    out.put(VALUE_END);
  }
}

/** A record up to the text of its body. */
const headOf = cachedHeads((time, rank) => {
  const nanos = time === 0 ? '"0"' : `"${time}000000"`;
  const severity = `"severityNumber":${SEVERITY[LEVELS[rank] as Level]},"severityText":"${LABELS[rank]}"`;
  return Buffer.from(`{"timeUnixNano":${nanos},"observedTimeUnixNano":${nanos},${severity},"body":{"stringValue":"`);
});

/** An ExportLogsServiceRequest. It is written in `room` if it fits. */
export function jsonRequest(resource: string, items: readonly Item[], room: Buffer): Uint8Array {
  const out = new Bytes(room);
  out.putJson('{"resourceLogs":[{"resource":{"attributes":[');
  putKeyValues(out, new JsonCursor(resource));
  out.putJson(']},"scopeLogs":[{"scope":{"name":"tielog"},"logRecords":[');
  let count = 0;
  readRecords(items, (record) => {
    const { body, attributes, traceId, spanId } = record;
    if (count++ > 0) out.put(COMMA);
    out.put(headOf(record));
    out.putText(body);
    out.put(ATTRIBUTES);
    if (attributes !== undefined) putKeyValues(out, attributes);
    if (traceId === undefined) out.put(LIST_END);
    else out.putJson(`],"traceId":"${traceId}"${spanId === undefined ? '' : `,"spanId":"${spanId}"`}}`);
  });
  out.putJson(']}]}]}');
  return out.whole;
}
