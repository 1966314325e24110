// The JSON encoding of OTLP: names in lowerCamelCase, 64-bit times as strings, and ids in hex.

import { LABELS, LEVELS, type Level } from '../../core/levels';
import type { Item } from '../remote/transport';
import { SEVERITY } from './severity';

/**
 * An item's payload, as JSON. Its line is the body, and then a space and the attributes as a JSON object if it has any,
 * so that a line in the fallback lacks nothing. Spools hold both, so this may grow at its end but never change.
 */
type Payload = [time: number, rank: number, bodyLength: number, traceId?: string, spanId?: string];

/** A lone surrogate is no UTF-8, and a strict collector would refuse the whole batch for it. */
const quoted = (text: string): string => JSON.stringify(text.toWellFormed());

/** `value` is one that JSON can hold. */
function anyValue(value: unknown): string {
  if (typeof value === 'string') return `{"stringValue":${quoted(value)}}`;
  if (typeof value === 'number') return `{"${Number.isSafeInteger(value) ? 'int' : 'double'}Value":${value}}`;
  if (typeof value === 'boolean') return `{"boolValue":${value}}`;
  if (Array.isArray(value)) return `{"arrayValue":{"values":[${value.map(anyValue).join(',')}]}}`;
  return typeof value === 'object' && value !== null ? `{"kvlistValue":{"values":${keyValues(value)}}}` : '{}';
}

function keyValues(values: object): string {
  let list = '';
  for (const [key, value] of Object.entries(values)) {
    if (value !== undefined) list += `${list && ','}{"key":${quoted(key)},"value":${anyValue(value)}}`;
  }
  return `[${list}]`;
}

const SEVERITIES = LEVELS.map(
  (level: Level, rank) => `"severityNumber":${SEVERITY[level]},"severityText":"${LABELS[rank]}"`,
);

function logRecord({ line, payload }: Item): string {
  const [time, rank, bodyLength, traceId, spanId] = JSON.parse(payload) as Payload;
  // A time that a line gave for itself may be any number, and the protocol's is unsigned. 0 means unknown.
  const nanos = time >= 1 && time < 1e13 ? `"${time}000000"` : '"0"';
  const head = `"timeUnixNano":${nanos},"observedTimeUnixNano":${nanos},${SEVERITIES[rank]}`;
  const body = `"body":{"stringValue":${JSON.stringify(line.slice(0, bodyLength))}}`;
  const attributes = line[bodyLength] === ' ' ? keyValues(JSON.parse(line.slice(bodyLength))) : '[]';
  const ids = (traceId ? `,"traceId":"${traceId}"` : '') + (spanId ? `,"spanId":"${spanId}"` : '');
  return `{${head},${body},"attributes":${attributes}${ids}}`;
}

/** Gives a function that makes an ExportLogsServiceRequest of a batch. */
export function otlpBody(resource: object): (items: readonly Item[]) => string {
  const start = `{"resourceLogs":[{"resource":{"attributes":${keyValues(resource)}},"scopeLogs":[{"scope":{"name":"tielog"}`;
  return (items) => `${start},"logRecords":[${items.map(logRecord).join(',')}]}]}]}`;
}
