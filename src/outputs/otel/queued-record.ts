import type { Level } from '../../core/levels';
import type { Item } from '../remote/transport';
import { JsonCursor } from './json-cursor';

/** The numbers that OpenTelemetry's data model gives to syslog's levels. */
export const SEVERITY: Record<Level, number> = {
  debug: 5,
  info: 9,
  notice: 10,
  warning: 13,
  error: 17,
  critical: 18,
  alert: 19,
  emergency: 21,
  fatal: 21,
};

/**
 * The payload of a queued item, as JSON. The item's line is the body, and then a space and the attributes as a JSON
 * object if it has any, so that a line in the fallback lacks nothing. Spools hold both, so this list may grow at its
 * end but never change.
 */
type Payload = [time: number, rank: number, bodyLength: number, traceId?: string, spanId?: string];

/** A log record as both of OTLP's encodings need it. */
export interface QueuedRecord {
  /** In whole milliseconds since 1970. 0 means unknown. */
  readonly time: number;
  readonly rank: number;
  readonly body: string;
  readonly attributes: JsonCursor | undefined;
  /** The ids are in hex. */
  readonly traceId: string | undefined;
  readonly spanId: string | undefined;
}

/** Calls `take` with the record of each item in turn. */
export function readRecords(items: readonly Item[], take: (record: QueuedRecord) => void): void {
  // Records in a burst often have the same payload.
  let lastPayload = '';
  let parts: Payload = [0, 0, 0];
  for (const { line, payload } of items) {
    if (payload !== lastPayload) parts = JSON.parse(payload) as Payload;
    lastPayload = payload;
    const { 0: time, 1: rank, 2: bodyLength, 3: traceId, 4: spanId } = parts;
    take({
      // A time that a line gave for itself may be any number, and the protocol's is 64 unsigned bits of nanoseconds.
      time: time >= 1 && time < 1e13 ? time : 0,
      rank,
      body: line.slice(0, bodyLength),
      attributes: line[bodyLength] === ' ' ? new JsonCursor(line, bodyLength + 1) : undefined,
      traceId,
      spanId,
    });
  }
}

/** Gives a function that makes the bytes of a record's time and level, and reuses them while those stay the same. */
export function cachedHeads<Head>(make: (time: number, rank: number) => Head): (record: QueuedRecord) => Head {
  let last: { time: number; rank: number; bytes: Head } | undefined;
  return ({ time, rank }) => {
    if (last?.time !== time || last.rank !== rank) last = { time, rank, bytes: make(time, rank) };
    return last.bytes;
  };
}
