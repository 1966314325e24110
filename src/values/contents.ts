// Objects whose own keys are the wrong thing to log: the web's classes have none, and Node's streams have thousands.
// They are known by their tags and methods. Naming `Headers` or `http.Agent` would load that module during a log call,
// and would miss the copies of those classes in packages.

import type { Data } from '../core/data';
import { attempt } from './errors';
import { guarded } from './guard';
import { REDACTED, type Secrets, UNREAD } from './secrets';

type Fields = Record<string | symbol, unknown>;
type Pairs = Iterable<readonly [string, unknown]>;

/** An object that only claims to be `Headers` may never end. */
const MOST_PAIRS = 100_000;

/** A name that comes several times has a list. */
function fromPairs(pairs: Pairs): Fields {
  const lists = new Map<string, unknown[]>();
  let count = 0;
  for (const [name, value] of pairs) {
    if (++count > MOST_PAIRS) break;
    const list = lists.get(name) ?? [];
    list.push(guarded(name, isFile(value) ? { name: value.name, type: value.type, size: value.size } : value));
    lists.set(name, list);
  }
  return Object.fromEntries([...lists].map(([name, list]) => [name, list.length === 1 ? list[0] : list]));
}

/** Keys that have one text, as all plain objects have, are numbered so that no entry is lost. */
export function fieldsOfMap(entries: readonly (readonly [unknown, unknown])[]): Fields {
  const fields: Fields = Object.create(null);
  for (const [index, [key, value]] of entries.entries()) {
    const name = 'toString' in Object(key) ? String(key) : '[object Object]';
    fields[name in fields ? `${name} #${index + 1}` : name] = value;
  }
  return fields;
}

const tagOf = (value: unknown): unknown => (value as Fields | undefined)?.[Symbol.toStringTag];
const isFile = (value: unknown): value is File => tagOf(value) === 'File' || tagOf(value) === 'Blob';
const has = (object: Fields, method: string): boolean => typeof object[method] === 'function';

/** The properties that show what a web class holds, besides its headers. Reading a body would use it up. */
const WEB_MESSAGES = new Map<unknown, readonly string[]>([
  ['Request', ['method', 'url']],
  ['Response', ['status', 'statusText', 'url']],
]);
const WEB_LISTS = new Set<unknown>(['Headers', 'URLSearchParams', 'FormData']);

/** A stream, a socket, an HTTP message, an agent, a server, or the parser that a socket holds. */
function isPlumbing(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const object = value as Fields;
  if (!has(object, 'emit')) return object.constructor?.name === 'HTTPParser';
  const isStream = has(object, 'pipe') || (has(object, 'write') && has(object, 'cork'));
  return isStream || has(object, 'addRequest') || has(object, 'getConnections');
}

function headersOf(message: Fields): unknown {
  const headers = has(message, 'getHeaders') ? (message.getHeaders as () => unknown)() : message.headers;
  return typeof headers === 'object' && headers !== null ? fromPairs(Object.entries(headers)) : headers;
}

/** What an HTTP message has in getters and private fields. HTTP/2 warns if `statusMessage` is read. */
function summaryOf(message: Fields): Fields {
  const { method, protocol, host, path, statusCode } = message;
  const isClientRequest = has(message, 'getHeaders') && typeof path === 'string';
  const url = isClientRequest ? `${protocol}//${Object(message).getHeader('host') ?? host}${path}` : message.url;
  return { method, url: guarded('url', url), statusCode, headers: headersOf(message) };
}

function withOwnKeys(fields: Fields, object: Fields, isKept: (key: string, value: unknown) => boolean): Fields {
  for (const key of Object.keys(object)) {
    const value = attempt(() => object[key]);
    if (attempt(() => isKept(key, value)) !== false) Object.defineProperty(fields, key, { value, ...WRITABLE });
  }
  return fields;
}

const WRITABLE = { enumerable: true, writable: true, configurable: true };

/** `outputData` is the text that has not been sent yet, with the headers in it unhidden. */
const LEFT_TO_SUMMARY = ['headers', 'outputData'];

function withoutPlumbing(object: Fields): Fields {
  const isMessage = has(object, 'getHeaders') || 'rawHeaders' in object;
  const fields = withOwnKeys(
    isMessage ? summaryOf(object) : {},
    object,
    (key, value) => !key.startsWith('_') && !isPlumbing(value) && !(isMessage && LEFT_TO_SUMMARY.includes(key)),
  );
  const { rawHeaders: raw } = fields;
  // Hiding a header would be no use with its copy beside it.
  if (Array.isArray(raw)) fields.rawHeaders = raw.map((item, at) => (at % 2 ? guarded(`${raw[at - 1]}`, item) : item));
  return fields;
}

/** The contents of copies, which lack the private state that those are read from. */
export const copiedContents = new WeakMap<object, Data>();

function readContents(object: Fields): Data | undefined {
  const tag = tagOf(object);
  if (WEB_LISTS.has(tag) && Symbol.iterator in object)
    return withOwnKeys(fromPairs(object as unknown as Pairs), object, () => true);
  const keys = WEB_MESSAGES.get(tag);
  if (keys === undefined || tagOf(object.headers) !== 'Headers')
    return isPlumbing(object) ? withoutPlumbing(object) : undefined;
  const fields = Object.fromEntries(keys.map((key) => [key, guarded(key, object[key])]));
  return withOwnKeys({ ...fields, headers: fromPairs(object.headers as Pairs) }, object, () => true);
}

/** What to log in place of an object's own keys, or undefined if those are right. `secrets` are the object's. */
export function contentsOf(object: object, secrets: Secrets): Data | undefined {
  const contents = copiedContents.get(object) ?? readContents(object as Fields);
  if (contents?.headers === undefined) return contents;
  // Node keeps a message's headers as they were sent under one of these keys, and a rule for that covers `headers`.
  const rawKey = 'rawHeaders' in contents ? 'rawHeaders' : has(object as Fields, 'getHeaders') ? '_header' : undefined;
  const isShown = rawKey === undefined || secrets.under(rawKey, UNREAD, object)?.underItem(1, UNREAD, undefined);
  return isShown ? contents : { ...contents, headers: REDACTED };
}
