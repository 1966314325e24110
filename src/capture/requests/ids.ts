import { randomUUID } from 'node:crypto';

const PRINTABLE = /^[ -~]{1,200}$/;
/** `%{context}` prints `key=value` pairs with spaces between, so this would read as one more. */
const FURTHER_FIELD = / [^ ]*=/;

/** The client's id if it is fit to print, or else a new one. */
export function requestIdFrom(header: unknown): string {
  return typeof header === 'string' && PRINTABLE.test(header) && !FURTHER_FIELD.test(header) ? header : randomUUID();
}

/** W3C Trace Context: neither id is all zeros, there is no version `ff`, and only later versions may have more parts. */
const TRACEPARENT = /^(?!ff|00-.{53})[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-[^,]*)?$/;

export function traceIdFrom(header: unknown): string | undefined {
  return typeof header === 'string' ? TRACEPARENT.exec(header)?.[1] : undefined;
}
