// OTLP's JSON encoding: names in lowerCamelCase, 64-bit times as strings, and ids in hex. A request has so many small
// pieces that writing them as bytes takes half the time of joining strings.

import { LABELS, LEVELS, type Level } from '../../core/levels';
import type { Item } from '../remote/transport';
import { copyPlain, JsonCursor, SHORT } from './json-cursor';
import { cachedHeads, readRecords, SEVERITY } from './queued-record';

const NEEDS_ESCAPES = /[^\x20\x21\x23-\x5b\x5d-\x7e]/;
/** Fewer digits than this always make a safe integer. */
const SURE_DIGITS = 16;

/**
 * Fixed ASCII in words of eight bytes, with which a request is written in 0.6 of the time that `Buffer#set` takes. No
 * such word reads as a NaN, whose bits could change.
 */
interface Piece {
  readonly words: readonly number[];
  readonly length: number;
}

function piece(ascii: string): Piece {
  const padded = Buffer.from(ascii.padEnd(ascii.length + 7));
  const words: number[] = [];
  for (let at = 0; at < ascii.length; at += 8) words.push(padded.readDoubleLE(at));
  return { words, length: ascii.length };
}

const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset);

/** A buffer that grows. */
class Bytes {
  #bytes: Buffer;
  #view: DataView;
  /** SHORT bytes before the end, so that a short text after a piece needs no check. */
  #limit: number;
  #length = 0;

  constructor(room: Buffer) {
    this.#bytes = room;
    this.#view = viewOf(room);
    this.#limit = room.length - SHORT;
  }

  get whole(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }

  #grow(needed: number): void {
    this.#bytes = Buffer.concat([this.whole], 2 * needed + SHORT);
    this.#view = viewOf(this.#bytes);
    this.#limit = 2 * needed;
  }

  put({ words, length }: Piece): void {
    const at = this.#length;
    if (at + length > this.#limit) this.#grow(at + length);
    const view = this.#view;
    for (let index = 0; index < words.length; index++) view.setFloat64(at + index * 8, words[index] as number, true);
    this.#length = at + length;
  }

  /** Text that is JSON already. */
  putJson(text: string): void {
    // No UTF-16 unit takes more than three bytes.
    const needed = this.#length + 3 * text.length;
    if (needed > this.#limit) this.#grow(needed);
    this.#length += this.#bytes.write(text, this.#length);
  }

  /** Any text, as it stands between JSON's quotes. It must follow a piece. */
  putText(text: string): void {
    if (text.length <= SHORT && copyPlain(text, 0, this.#bytes, this.#length) === text.length)
      this.#length += text.length;
    // A lone surrogate is no UTF-8, and a strict collector would refuse the whole batch for it.
    else this.putJson(NEEDS_ESCAPES.test(text) ? JSON.stringify(text.toWellFormed()).slice(1, -1) : text);
  }

  /** The same, for the cursor's next string. */
  putString(json: JsonCursor): void {
    const length = json.copyString(this.#bytes, this.#length);
    if (length < 0) this.putText(json.string());
    else this.#length += length;
  }
}

const FIRST_KEY = piece('{"key":"');
const NEXT_KEY = piece('},{"key":"');
const VALUE = piece('","value":');
const STRING = piece('{"stringValue":"');
const STRING_END = piece('"}');
const INT = piece('{"intValue":');
const DOUBLE = piece('{"doubleValue":');
const BOOLEAN = piece('{"boolValue":');
const NULL = piece('{}');
const OBJECT = piece('{"kvlistValue":{"values":[');
const ARRAY = piece('{"arrayValue":{"values":[');
const LIST_END = piece(']}');
const END = piece('}');
const COMMA = piece(',');
const ATTRIBUTES = piece('"},"attributes":[');

function isSafeInteger(number: string): boolean {
  for (let at = 0; at < number.length; at++) if (number[at] === '.' || number[at] === 'e') return false;
  return number.length < SURE_DIGITS || Number.isSafeInteger(Number(number));
}

/** An AnyValue. */
function putValue(out: Bytes, json: JsonCursor): void {
  const first = json.value();
  if (first === '"') {
    out.put(STRING);
    out.putString(json);
  } else if (first === '{' || first === '[') {
    out.put(first === '{' ? OBJECT : ARRAY);
    (first === '{' ? putKeyValues : putValues)(out, json);
    out.put(LIST_END);
  } else {
    const literal = json.literal();
    if (first === 'n') {
      out.put(NULL);
      return;
    }
    out.put(first === 't' || first === 'f' ? BOOLEAN : isSafeInteger(literal) ? INT : DOUBLE);
    out.putText(literal);
  }
  out.put(first === '"' ? STRING_END : END);
}

function putValues(out: Bytes, json: JsonCursor): void {
  for (let has = json.firstMember(); has; ) {
    putValue(out, json);
    has = json.nextMember();
    if (has) out.put(COMMA);
  }
}

function putKeyValues(out: Bytes, json: JsonCursor): void {
  if (!json.firstMember()) return;
  let opening = FIRST_KEY;
  do {
    out.put(opening);
    out.putString(json);
    out.put(VALUE);
    putValue(out, json);
    opening = NEXT_KEY;
  } while (json.nextMember());
  out.put(END);
}

/** A record up to the text of its body. */
const headOf = cachedHeads((time, rank) => {
  const nanos = time === 0 ? '"0"' : `"${time}000000"`;
  const severity = `"severityNumber":${SEVERITY[LEVELS[rank] as Level]},"severityText":"${LABELS[rank]}"`;
  return piece(`{"timeUnixNano":${nanos},"observedTimeUnixNano":${nanos},${severity},"body":{"stringValue":"`);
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
