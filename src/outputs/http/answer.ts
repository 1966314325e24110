import { STATUS_CODES } from 'node:http';
import { maskPasswords } from '../../core/mask';
import { Denied, Refusal, TooLarge, TryLater } from '../remote/transport';
import type { Answer } from './client';

/** The statuses that call for another try. OTLP forbids it after any other. */
export const PASSING = { otlp: [429, 502, 503, 504], http: [408, 429, 500, 502, 503, 504] };
/** These blame the login or the address, and not the lines. */
const DENYING = [401, 403, 404];
/** A server that says "too many requests" and names no wait should not get another at once. */
const THROTTLED_MS = 1000;
const LONGEST_QUOTE = 200;

/** Makes a server's words fit for a message. */
export type Quote = (text: string) => string;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** A server may repeat what it was sent: the path, the query, the login or a header, whole or in part. */
export function quoting({ username, password, pathname, search }: URL, headers: Record<string, string>): Quote {
  const login = Buffer.from(decoded(`${username}:${password}`)).toString('base64');
  const values = [...Object.values(headers), ...new URLSearchParams(search).values()];
  const parts = [...values.flatMap((value) => value.split(/[\s=;,:"]+/)), ...pathname.split('/')];
  const rawValues = search.split('&').map((pair) => pair.slice(pair.indexOf('=') + 1).replace(/^\?/, ''));
  const whole = [username, password, login, ...values, ...rawValues, pathname === '/' ? '' : pathname];
  // A short part is a word, such as `Bearer` or `v1`, and no secret.
  const secrets = [...whole, ...parts.filter((part) => part.length > 6)].flatMap((secret) => [
    secret,
    decoded(secret),
    JSON.stringify(secret).slice(1, -1),
  ]);
  return (text) =>
    maskPasswords(text, secrets)
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .trim()
      .slice(0, LONGEST_QUOTE);
}

/** `Retry-After` is a number of seconds or a date. */
function namedWaitMs({ headers }: Answer): number | undefined {
  const typed = headers['retry-after'] ?? '';
  // The server's own clock is the one that its date goes by.
  const now = Date.parse(headers.date ?? '') || Date.now();
  const ms = /^\d+(?:\.\d+)?$/.test(typed) ? Number(typed) * 1000 : Date.parse(typed) - now;
  return Number.isNaN(ms) ? undefined : Math.max(ms, 0);
}

/** What to throw for an answer that is no success. */
export function failureIn(answer: Answer, passing: readonly number[], quote: Quote): Error {
  const { status } = answer;
  const detail = status >= 300 && status < 400 ? 'a redirect is not followed' : quote(answer.text);
  const error = new Error(`HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trim() + (detail && `: ${detail}`));
  if (status === 413) return new TooLarge(error);
  if (DENYING.includes(status)) return new Denied(error);
  if (!passing.includes(status)) return new Refusal(error);
  const waitMs = namedWaitMs(answer) ?? (status === 429 ? THROTTLED_MS : undefined);
  return waitMs === undefined ? error : new TryLater(error, waitMs);
}

interface PartialSuccess {
  rejectedLogRecords?: string | number;
  rejected_log_records?: string | number;
  errorMessage?: string;
  error_message?: string;
}

function partialSuccessIn(text: string): PartialSuccess {
  try {
    const { partialSuccess, partial_success } = JSON.parse(text || '{}');
    return partialSuccess ?? partial_success ?? {};
  } catch {
    return {};
  }
}

/** What a successful answer has to complain of. It never says which lines, so none can be sent again. */
export function complaintIn({ status, text }: Answer, count: number, quote: Quote): Error | undefined {
  const partial = partialSuccessIn(text);
  const rejected = Number(partial.rejectedLogRecords ?? partial.rejected_log_records);
  const reason = quote(String(partial.errorMessage ?? partial.error_message ?? ''));
  if (rejected > 0) return new Error(`the server rejected ${rejected} of ${count} records${reason && `: ${reason}`}`);
  if (reason !== '') return new Error(`the server took the records, with a warning: ${reason}`);
  // The second is the answer of Elasticsearch's bulk interface, which may be too long to have been read whole.
  const isMixed = status === 207 || /^\s*\{[^{[]*"errors"\s*:\s*true/.test(text);
  return isMixed ? new Error(`the server took only some of ${count} lines: ${quote(text)}`) : undefined;
}
