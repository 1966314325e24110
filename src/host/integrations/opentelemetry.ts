import type { Context } from '../../core/context';
import { merged } from '../../core/merged';

// Each copy of @opentelemetry/api 1.x keeps what the program has registered under these keys, so that the copies agree.
// Reading them loads nothing, and finds the API in a bundle too.
const API = Symbol.for('opentelemetry.js.api.1');
const SPAN = Symbol.for('OpenTelemetry Context Key SPAN');

interface SpanIds {
  readonly traceId: string;
  readonly spanId: string;
}

interface Api {
  readonly context?: { active(): { getValue(key: symbol): { spanContext(): SpanIds } | undefined } };
}

/** The ids of OpenTelemetry's active span. Undefined if there is none, or the program doesn't use OpenTelemetry. */
function activeSpan(): SpanIds | undefined {
  try {
    const ids = (globalThis as { [API]?: Api })[API]?.context?.active().getValue(SPAN)?.spanContext();
    // With no tracer provider, a span's ids are all zeros.
    return ids?.spanId === '0000000000000000' ? undefined : ids;
  } catch {
    return undefined;
  }
}

let last: { span: SpanIds; context: Context; joined: Context } | undefined;

/** The context with the ids of OpenTelemetry's active span, if there is one. */
export function withActiveSpan(context: Context): Context {
  const span = activeSpan();
  if (span === undefined) return context;
  if (last?.span !== span || last.context !== context)
    last = { span, context, joined: merged(context, { traceId: span.traceId, spanId: span.spanId }) };
  return last.joined;
}

/** The stand-in that OpenTelemetry's API hands out before an SDK is set up. Its method's name goes by the version. */
interface StandIn {
  getDelegate?(): object;
  _getDelegate?(): object;
}

/** The provider that takes this one's records, or undefined if they would be dropped. A stand-in passes on no flush. */
export function realProvider<Provider extends object>(provider: Provider): Provider | undefined {
  const standIn: StandIn = provider;
  const real = standIn._getDelegate?.() ?? standIn.getDelegate?.() ?? provider;
  return /^(?:Proxy|Noop)LoggerProvider$/.test(real.constructor?.name) ? undefined : (real as Provider);
}
