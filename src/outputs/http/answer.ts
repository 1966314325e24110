import { STATUS_CODES } from 'node:http';
import { unescape as decoded } from 'node:querystring';
import { maskPasswords } from '../../core/mask';
import { Denied, type Item, PartlyTaken, Refusal, TooLarge, TryLater } from '../remote/transport';
import type { Endpoint, HttpAnswer } from './client';
import type { ItemAnswer } from './elasticsearch';

/** The statuses that call for another try. OTLP forbids it after any other. */
const TEMPORARY = { otlp: [429, 502, 503, 504], http: [408, 429, 500, 502, 503, 504] };
/** These blame the login or the address, and not the lines. */
const DENYING = [401, 403, 404, 407];
/** A server that says "too many requests" and names no wait should not get another at once. */
const THROTTLED_MS = 1000;
const LONGEST_QUOTE = 200;

/** Makes a server's words fit for a message. */
type Quote = (text: string) => string;

/** A user and password as they are typed, and as basic authentication sends them. */
function loginIn(address: string): string[] {
  const { username, password } = new URL(address);
  return [username, password, Buffer.from(decoded(`${username}:${password}`)).toString('base64')];
}

/** A server or a proxy may repeat what it was sent: the path, the query, a login or a header, whole or in part. */
export function quoting({ url, proxy, headers }: Endpoint & { headers: Record<string, string> }): Quote {
  const { pathname, search } = new URL(url);
  const logins = [...loginIn(url), ...(proxy === undefined ? [] : loginIn(proxy))];
  const values = [...Object.values(headers), ...new URLSearchParams(search).values()];
  const parts = [...values.flatMap((value) => value.split(/[\s=;,:"]+/)), ...pathname.split('/')];
  const rawValues = search.split('&').map((pair) => pair.slice(pair.indexOf('=') + 1).replace(/^\?/, ''));
  const whole = [...logins, ...values, ...rawValues, pathname === '/' ? '' : pathname];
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
function namedWaitMs({ headers }: HttpAnswer): number | undefined {
  const typed = headers['retry-after'] ?? '';
  // The server's own clock is the one that its date goes by.
  const now = Date.parse(headers.date ?? '') || Date.now();
  const ms = /^\d+(?:\.\d+)?$/.test(typed) ? Number(typed) * 1000 : Date.parse(typed) - now;
  return Number.isNaN(ms) ? undefined : Math.max(ms, 0);
}

/** Whether an answer calls for another try. A proxy that can't reach the server may say 500, as tinyproxy does. */
export function isTemporary({ status, mayBeFromProxy }: HttpAnswer, isOtlp: boolean): boolean {
  return TEMPORARY[isOtlp && !mayBeFromProxy ? 'otlp' : 'http'].includes(status);
}

function statusError(status: number, detail: string): Error {
  return new Error(`HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trim() + (detail && `: ${detail}`));
}

/** What to throw for an answer that is no success. `said` is its body, made fit for a message. */
export function failureIn(answer: HttpAnswer, said: string, mayRetry: boolean): Error {
  const { status } = answer;
  const error = statusError(status, status >= 300 && status < 400 ? 'a redirect is not followed' : said);
  if (status === 413) return new TooLarge(error);
  if (DENYING.includes(status)) return new Denied(error);
  if (!mayRetry) return new Refusal(error);
  const waitMs = namedWaitMs(answer) ?? (status === 429 ? THROTTLED_MS : undefined);
  return waitMs === undefined ? error : new TryLater(error, waitMs);
}

/** What to throw for an answer that gives each item a status, if any of those is no success. */
export function itemFailuresIn(
  answer: HttpAnswer,
  answers: readonly ItemAnswer[],
  items: readonly Item[],
  quote: Quote,
): PartlyTaken | undefined {
  const having = (test: (status: number) => boolean) => {
    const first = answers.find(({ status }) => test(status));
    if (first === undefined) return undefined;
    const cause = statusError(first.status || answer.status, quote(first.reason));
    return { items: items.filter((_item, index) => test(answers[index]?.status ?? 0)), cause };
  };
  const later = having((status) => status === 429);
  const refused = having((status) => status !== 429 && (status < 200 || status > 299));
  return (later ?? refused) && new PartlyTaken(refused, later, namedWaitMs(answer) ?? THROTTLED_MS);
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
export function complaintIn(status: number, text: string, count: number, quote: Quote): Error | undefined {
  const partial = partialSuccessIn(text);
  const rejected = Number(partial.rejectedLogRecords ?? partial.rejected_log_records);
  const reason = quote(String(partial.errorMessage ?? partial.error_message ?? ''));
  if (rejected > 0) return new Error(`the server rejected ${rejected} of ${count} records${reason && `: ${reason}`}`);
  if (reason !== '') return new Error(`the server took the records, with a warning: ${reason}`);
  // The second is Elasticsearch's answer to another body than its own, and may be too long to have been read whole.
  const isMixed = status === 207 || /^\s*\{[^{[]*"errors"\s*:\s*true/.test(text);
  return isMixed ? new Error(`the server took only some of ${count} lines: ${quote(text)}`) : undefined;
}
