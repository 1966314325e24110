// The JSON encoding of OTLP: names in lowerCamelCase, 64-bit times as strings, and ids in hex.

import { LABELS, LEVELS, type Level } from '../../core/levels';
import type { Item } from '../remote/transport';
import { putKeyValues } from './key-values';
import { type Fixed, fixed, RequestBytes } from './request-bytes';
import { SEVERITY } from './severity';

/**
 * An item's payload, as JSON. Its line is the body, and then a space and the attributes as a JSON object if it has any,
 * so that a line in the fallback lacks nothing. Spools hold both, so this may grow at its end but never change.
 */
type Payload = [time: number, rank: number, bodyLength: number, traceId?: string, spanId?: string];

const RESOURCE = fixed('{"resourceLogs":[{"resource":{"attributes":[');
const RECORDS = fixed(']},"scopeLogs":[{"scope":{"name":"tielog"},"logRecords":[');
const REQUEST_END = fixed(']}]}]}');
const COMMA = fixed(',');
const ATTRIBUTES = fixed('"},"attributes":[');
const RECORD_END = fixed(']}');

const FIRST_BYTES = 16 * 1024;
/** Memory that one outsize request needed is given back. */
const MOST_KEPT_BYTES = 4 * 1024 * 1024;

/** A record up to the text of its body. */
function headOf([time, rank]: Payload): Fixed {
  // A time that a line gave for itself may be any number, and the protocol's is unsigned. 0 means unknown.
  const nanos = time >= 1 && time < 1e13 ? `"${time}000000"` : '"0"';
  const severity = `"severityNumber":${SEVERITY[LEVELS[rank] as Level]},"severityText":"${LABELS[rank]}"`;
  return fixed(`{"timeUnixNano":${nanos},"observedTimeUnixNano":${nanos},${severity},"body":{"stringValue":"`);
}

function putRecords(out: RequestBytes, items: readonly Item[]): void {
  // Records in a burst share a payload, or at least its time and level.
  let lastPayload = '';
  let parts: Payload = [Number.NaN, 0, 0];
  let head = COMMA;
  for (const { line, payload } of items) {
    if (lastPayload !== '') out.put(COMMA);
    if (payload !== lastPayload) {
      const before = parts;
      parts = JSON.parse(payload) as Payload;
      if (parts[0] !== before[0] || parts[1] !== before[1]) head = headOf(parts);
      lastPayload = payload;
    }
    const { 2: bodyLength, 3: traceId, 4: spanId } = parts;
    out.put(head);
    out.putText(line, bodyLength);
    out.put(ATTRIBUTES);
    if (line[bodyLength] === ' ') putKeyValues(out, line, bodyLength + 1);
    if (traceId === undefined) out.put(RECORD_END);
    else out.putJson(`],"traceId":"${traceId}"${spanId === undefined ? '' : `,"spanId":"${spanId}"`}}`);
  }
}

/** Gives a function that makes an ExportLogsServiceRequest of a batch. Each is written over the last. */
export function otlpBody(resource: object): (items: readonly Item[]) => Buffer {
  const attributes = JSON.stringify(resource);
  let out = new RequestBytes(FIRST_BYTES);
  return (items) => {
    if (out.whole.length > MOST_KEPT_BYTES) out = new RequestBytes(FIRST_BYTES);
    out.clear();
    out.put(RESOURCE);
    putKeyValues(out, attributes, 0);
    out.put(RECORDS);
    putRecords(out, items);
    out.put(REQUEST_END);
    return out.whole;
  };
}
