import type { Context } from '../core/context';
import type { Data } from '../core/data';

/** The ids of the trace that a record belongs to. */
export interface Trace {
  readonly traceId: unknown;
  readonly spanId: unknown;
  /** The keys of a detected line that they came from, if they did. */
  readonly traceKey?: string | undefined;
  readonly spanKey?: string | undefined;
}

/** The keys of OpenTelemetry's integrations, of the named shapes, and of Go's and .NET's loggers. */
const TRACE_KEYS = ['trace_id', 'traceId', 'trace.id', 'logging.googleapis.com/trace', 'traceID', 'TraceId'];
const SPAN_KEYS = ['span_id', 'spanId', 'span.id', 'logging.googleapis.com/spanId', 'spanID', 'SpanId'];

/** Google names a trace under its project. */
export const bareTraceId = (id: string): string => id.replace(/^projects\/[^/]+\/traces\//, '');

/** `parsed` is the fields of another logger's line. It is believed before the context, as for its time and level. */
export function traceOf(context: Context, parsed: Data | undefined): Trace {
  if (parsed === undefined) return { traceId: context.traceId, spanId: context.spanId };
  const isId = (key: string): boolean => typeof parsed[key] === 'string' || typeof parsed[key] === 'number';
  const [traceKey, spanKey] = [TRACE_KEYS.find(isId), SPAN_KEYS.find(isId)];
  const traceId = traceKey === undefined ? context.traceId : parsed[traceKey];
  // The context's span is no part of another trace.
  const spanId = spanKey !== undefined ? parsed[spanKey] : traceId === context.traceId ? context.spanId : undefined;
  return { traceId, spanId, traceKey, spanKey };
}
