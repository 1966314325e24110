// OTLP's protobuf encoding. The field numbers are those of logs.proto, common.proto and logs_service.proto in
// OpenTelemetry's definitions, version 1.

import type * as Pbf from 'pbf' with { 'resolution-mode': 'import' };
import { LABELS, LEVELS, type Level } from '../../core/levels';
import type { HttpAnswer } from '../http/client';
import type { Item } from '../remote/transport';
import { JsonCursor, SHORT } from './json-cursor';
import { cachedHeads, type QueuedRecord, readRecords, SEVERITY } from './queued-record';

// The build packs this ES module into the delivery thread's code. No other thread may load this file.
const { PbfReader, PbfWriter } = require('pbf') as typeof Pbf;

const REQUEST = { resourceLogs: 1 };
const RESOURCE_LOGS = { resource: 1, scopeLogs: 2 };
const RESOURCE = { attributes: 1 };
const SCOPE_LOGS = { scope: 1, logRecords: 2 };
const SCOPE = { name: 1 };
const RECORD = { time: 1, severity: 2, severityText: 3, body: 5, attributes: 6, traceId: 9, spanId: 10, observed: 11 };
const KEY_VALUE = { key: 1, value: 2 };
const ANY_VALUE = { string: 1, bool: 2, int: 3, double: 4, array: 5, kvlist: 6 };
/** ArrayValue and KeyValueList. */
const LIST = { values: 1 };
const RESPONSE = { partialSuccess: 1 };
const PARTIAL_SUCCESS = { rejectedLogRecords: 1, errorMessage: 2 };
/** google.rpc.Status, the body of a refusal. */
const STATUS = { message: 2 };
// Wire types.
const FIXED_64 = 1;
const DELIMITED = 2;

function writeNumber(number: number, out: Pbf.PbfWriter): void {
  if (Number.isSafeInteger(number)) out.writeVarintField(ANY_VALUE.int, number);
  else out.writeDoubleField(ANY_VALUE.double, number);
}

function writeText(text: string, out: Pbf.PbfWriter): void {
  out.writeStringField(ANY_VALUE.string, text);
}

/** The cursor's next string. Most are short and plain, and are copied in after a length of one byte. */
function writeString(field: number, json: JsonCursor, out: Pbf.PbfWriter): void {
  out.writeTag(field, DELIMITED);
  out.realloc(1 + SHORT);
  const length = json.copyString(out.buf, out.pos + 1);
  if (length < 0) out.writeString(json.string());
  else {
    out.buf[out.pos] = length;
    out.pos += 1 + length;
  }
}

/** The inside of an AnyValue. Null has none. */
function writeValue(json: JsonCursor, out: Pbf.PbfWriter): void {
  const first = json.value();
  if (first === '"') writeString(ANY_VALUE.string, json, out);
  else if (first === '{') out.writeMessage(ANY_VALUE.kvlist, writeObject, json);
  else if (first === '[') out.writeMessage(ANY_VALUE.array, writeArray, json);
  else {
    const literal = json.literal();
    if (first === 'n') return;
    if (first === 't' || first === 'f') out.writeBooleanField(ANY_VALUE.bool, first === 't');
    else writeNumber(Number(literal), out);
  }
}

function writeArray(json: JsonCursor, out: Pbf.PbfWriter): void {
  for (let has = json.firstMember(); has; has = json.nextMember()) out.writeMessage(LIST.values, writeValue, json);
}

function writeObject(json: JsonCursor, out: Pbf.PbfWriter): void {
  writeKeyValues(LIST.values, json, out);
}

function writeKeyValue(json: JsonCursor, out: Pbf.PbfWriter): void {
  writeString(KEY_VALUE.key, json, out);
  out.writeMessage(KEY_VALUE.value, writeValue, json);
}

function writeKeyValues(field: number, json: JsonCursor, out: Pbf.PbfWriter): void {
  for (let has = json.firstMember(); has; has = json.nextMember()) out.writeMessage(field, writeKeyValue, json);
}

const headOf = cachedHeads((time, rank) => {
  const out = new PbfWriter(Buffer.alloc(64));
  // A number can't hold the nanoseconds exactly, so they are written in two halves.
  const nanos = BigInt(time) * 1_000_000n;
  for (const field of [RECORD.time, RECORD.observed]) {
    out.writeTag(field, FIXED_64);
    out.writeFixed32(Number(nanos & 0xffff_ffffn));
    out.writeFixed32(Number(nanos >> 32n));
  }
  out.writeVarintField(RECORD.severity, SEVERITY[LEVELS[rank] as Level]);
  out.writeStringField(RECORD.severityText, LABELS[rank] as string);
  return out.finish();
});

function writeRecord(record: QueuedRecord, out: Pbf.PbfWriter): void {
  const { body, attributes, traceId, spanId } = record;
  const head = headOf(record);
  out.realloc(head.length);
  out.buf.set(head, out.pos);
  out.pos += head.length;
  out.writeMessage(RECORD.body, writeText, body);
  if (attributes !== undefined) writeKeyValues(RECORD.attributes, attributes, out);
  if (traceId !== undefined) out.writeBytesField(RECORD.traceId, Buffer.from(traceId, 'hex'));
  if (spanId !== undefined) out.writeBytesField(RECORD.spanId, Buffer.from(spanId, 'hex'));
}

/** An ExportLogsServiceRequest. It is written in `room` if it fits. */
export function protobufRequest(resource: string, items: readonly Item[], room: Buffer): Uint8Array {
  const out = new PbfWriter(room);
  const message = (field: number, write: () => void): void => out.writeMessage(field, write, undefined);
  message(REQUEST.resourceLogs, () => {
    message(RESOURCE_LOGS.resource, () => writeKeyValues(RESOURCE.attributes, new JsonCursor(resource), out));
    message(RESOURCE_LOGS.scopeLogs, () => {
      message(SCOPE_LOGS.scope, () => out.writeStringField(SCOPE.name, 'tielog'));
      readRecords(items, (record) => out.writeMessage(SCOPE_LOGS.logRecords, writeRecord, record));
    });
  });
  return out.finish();
}

/** An ExportLogsServiceResponse, in its JSON form. */
function responseText(bytes: Buffer): string {
  const input = new PbfReader(bytes);
  const partialSuccess: { rejectedLogRecords?: number; errorMessage?: string } = {};
  const readPart = (field: number): void => {
    if (field === PARTIAL_SUCCESS.rejectedLogRecords) partialSuccess.rejectedLogRecords = input.readVarint(true);
    if (field === PARTIAL_SUCCESS.errorMessage) partialSuccess.errorMessage = input.readString();
  };
  input.readFields((field) => field === RESPONSE.partialSuccess && input.readMessage(readPart, undefined), undefined);
  return JSON.stringify({ partialSuccess });
}

function statusText(bytes: Buffer): string {
  const input = new PbfReader(bytes);
  let message = '';
  input.readFields((field) => {
    if (field === STATUS.message) message = input.readString();
  }, undefined);
  return message;
}

/** The text of an answer. A gateway in front of the collector may give it in another form than protobuf. */
export function answerText({ status, headers, bytes }: HttpAnswer): string {
  if (/json|text|html/.test(headers['content-type'] ?? '') || bytes[0] === '{'.charCodeAt(0)) return String(bytes);
  try {
    return (status < 300 ? responseText(bytes) : statusText(bytes)) || String(bytes);
  } catch {
    return String(bytes);
  }
}
