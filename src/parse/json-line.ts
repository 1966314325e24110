import { RANK, rankOf, rankOfField, rankOfWord } from '../core/levels';
import { valueAt } from '../values/key-path';
import { Instants } from './instants';
import { stampAt } from './stamps';

type JsonObject = Readonly<Record<string, unknown>>;

/** An error as a line of JSON tells of it. It has a message, a stack or both. */
export interface KnownError {
  name?: string;
  message?: string;
  stack?: string;
  /** Its other keys, such as `code` and `cause`. */
  fields: Record<string, unknown>;
}

/** What a line of JSON says of itself. A part that it doesn't clearly have is undefined. */
export interface Known {
  rank: number | undefined;
  /** In milliseconds. */
  time: number | undefined;
  message: string | undefined;
  error: KnownError | undefined;
  /** The keys that those came from. `log.level` stands for a nested key too. */
  keys: { level?: string; time?: string; message?: string; error?: string[] };
}

/** Where each part may stand. The first key that holds a clear value is taken. */
export type KeyTable = Readonly<Record<'level' | 'time' | 'message' | 'error' | 'stack', readonly string[]>>;

const words = (...texts: string[]): string[] => texts.join(' ').split(' ');

/** The keys of pino, bunyan, winston, ECS, Google and our own shapes, and then those of other languages' loggers. */
export const KNOWN_KEYS: KeyTable = {
  level: words(
    'level severity log.level levelname lvl loglevel logLevel log_level level_name severityText @l Level',
    'LogLevel @level error_severity @fields.level',
  ),
  time: words('time timestamp @timestamp ts datetime asctime date @t Timestamp timeMillis instant'),
  message: words('message msg textPayload short_message @m @mt Message @message'),
  error: words('err error exception'),
  stack: words('stack stack_trace error.stack_trace stacktrace stackTrace exc_info @x'),
};

/** pino's and bunyan's levels, by their tens. */
const BY_TENS = [undefined, RANK.debug, RANK.debug, RANK.info, RANK.warning, RANK.error, RANK.fatal];
const COLOURS = /\x1b\[\d+m/g;

function rankFrom(value: unknown, object: JsonObject): number | undefined {
  if (typeof value === 'string') {
    // A shipper may have turned every value into a string.
    const rank = rankOfWord(value) ?? rankOfWord(value.replace(COLOURS, '').trim());
    return rank ?? (/^[1-6]0$/.test(value) && 'msg' in object ? BY_TENS[Number(value) / 10] : undefined);
  }
  if (typeof value !== 'number' || !Number.isInteger(value)) return undefined;
  // Only GELF is known to mean syslog's numbers: elsewhere a small number may run either way.
  if (value >= 0 && value <= RANK.debug) return 'short_message' in object ? value : undefined;
  // A number between the tens is a custom level only in a line that is plainly pino's.
  return value % 10 === 0 || ('msg' in object && 'time' in object) ? BY_TENS[Math.floor(value / 10)] : undefined;
}

const ISO = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/;
const LOCAL = new Instants();

/** The time that a value stands for, in milliseconds. Text must be a whole date and a clock that can be read only one way. */
export function timeFrom(value: unknown, instants = LOCAL): number | undefined {
  if (typeof value === 'number') return fromEpoch(value);
  if (isObject(value)) {
    const time = fromEpoch(Number(value.seconds ?? value.epochSecond));
    return time === undefined ? undefined : time + Math.floor((Number(value.nanos ?? value.nanoOfSecond) || 0) / 1e6);
  }
  if (typeof value !== 'string' || value.length > 80) return undefined;
  if (ISO.test(value)) return Date.parse(value) || undefined;
  if (/^\d{10,19}(?:\.\d+)?$/.test(value)) return fromEpoch(Number(value));
  const stamp = stampAt(value, 0);
  if (stamp?.form.strength !== 'strong' || stamp.form.orders.length > 0) return undefined;
  // What follows a zone can only be its name.
  const parts = stamp.form.partsOf(stamp.text);
  return parts?.Y !== undefined && (stamp.text === value || parts.z !== undefined) ? instants.of(parts) : undefined;
}

/** A count since 1970 is a time if, in some unit, it falls between 2001 and 2096. A smaller one is a duration. */
function fromEpoch(count: number): number | undefined {
  if (count >= 1e12 && count < 4e12) return Math.floor(count);
  if (count >= 1e9 && count < 4e9) return Math.floor(Math.round(count * 1e6) / 1e3);
  if (count >= 1e15 && count < 4e15) return Math.floor(count / 1e3);
  return count >= 1e18 && count < 4e18 ? Math.floor(Math.round(count / 1e3) / 1e3) : undefined;
}

function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

const stringOf = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

/** Fits the start of every object that has a key. */
export const JSON_START = String.raw`\s{0,8}\{\s{0,20}"`;

/** Written out, because V8 then skips through the text, where for a count it tries each character. */
const SIXTEEN_DIGITS = new RegExp('\\d'.repeat(16));
const LONG_NUMBER = /[:,[]\s?-?\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi;
/** pino's own keys. It writes a logged `level` or `time` after them, and of two keys the parser keeps the last. */
const PINO_START = /^\{"level":(\d\d|"[a-zA-Z]{3,12}"),(?:"time":(\d{13}|"[-\d:.TZ]{24}"),)?/;

/** An id of 64 bits would come out of `JSON.parse` as another number. */
const quoteIfRounded = (token: string): string =>
  /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token;

/** The object on a line that begins with a brace, or undefined. A whole number too long for a Number becomes a string. */
export function parseObject(line: string): Record<string, unknown> | undefined {
  let object: Record<string, unknown> | undefined;
  try {
    object = JSON.parse(line) as Record<string, unknown>;
    if (SIXTEEN_DIGITS.test(line) && LONG_NUMBER.test(line))
      object = JSON.parse(line.replace(STRING_OR_NUMBER, quoteIfRounded)) as typeof object;
  } catch {
    return object;
  }
  const own = isAsWritten(line, object) ? null : PINO_START.exec(line);
  if (own === null) return object;
  restore(object, 'level', own[1]);
  restore(object, 'time', own[2]);
  return object;
}

/** The number that so many digits at an offset spell. */
function digitsAt(line: string, at: number, count: number): number {
  let value = 0;
  for (let next = at; next < at + count; next++) value = value * 10 + line.charCodeAt(next) - 0x30;
  return value;
}

/** Spares nearly every line of pino's the regex: the offsets are those of `{"level":30,"time":1797852335042,`. */
const isAsWritten = (line: string, { level, time }: JsonObject): boolean =>
  level === digitsAt(line, 9, 2) && time === digitsAt(line, 19, 13);

function restore(object: Record<string, unknown>, key: string, json: string | undefined): void {
  if (json === undefined) return;
  const first = json[0] === '"' ? json.slice(1, -1) : Number(json);
  if (object[key] !== first) [object[`_${key}`], object[key]] = [object[key], first];
}

/** The level that a line of pino's or winston's begins with, which is known without parsing the rest. */
export function leadingRank(line: string): number | undefined {
  if (!line.startsWith('{"level":')) return undefined;
  if (line[9] !== '"') return line[10] === '0' && line[11] === ',' ? BY_TENS[Number(line[9])] : undefined;
  const word = PINO_START.exec(line)?.[1];
  return word === undefined ? undefined : rankOfWord(word.slice(1, -1));
}

/** Reads a parsed line, which it leaves as it is. */
export function readKnown(object: JsonObject, table = KNOWN_KEYS, instants = LOCAL): Known {
  const known: Known = { rank: undefined, time: undefined, message: undefined, error: undefined, keys: {} };
  for (const key of table.level) {
    known.rank = rankFrom(valueAt(object, key), object);
    if (known.rank === undefined) continue;
    known.keys.level = key;
    break;
  }
  // Datadog's name for the level, which elsewhere is the outcome of anything.
  const isDatadog = known.rank === undefined && 'timestamp' in object && typeof object.message === 'string';
  if (isDatadog && rankOf(object.status) !== undefined)
    [known.rank, known.keys.level] = [rankOf(object.status), 'status'];
  for (const key of table.time) {
    known.time = timeFrom(object[key], instants);
    if (known.time === undefined) continue;
    known.keys.time = key;
    break;
  }
  // MongoDB's keys are single letters, which say nothing without its spelling of a date.
  if (known.time === undefined && isObject(object.t) && '$date' in object.t && typeof object.s === 'string') {
    [known.time, known.rank] = [timeFrom(object.t.$date, instants), rankOfField(object.s.slice(0, 1))];
    if (known.time !== undefined) known.keys.time = 't';
    known.keys.level = known.rank === undefined ? undefined : 's';
  }
  // In pino's and bunyan's lines `msg` is the message, and `message` is one of the caller's fields.
  const isPino = typeof object.level === 'number' && typeof object.msg === 'string';
  const key = isPino ? 'msg' : table.message.find((name) => typeof object[name] === 'string');
  if (key !== undefined) [known.message, known.keys.message] = [object[key] as string, key];
  // Where structlog and Rust's tracing have the message. In other loggers' lines these are the caller's fields.
  else if (typeof object.level === 'string' && 'timestamp' in object) {
    known.keys.message = ['event', 'fields.message'].find((name) => typeof valueAt(object, name) === 'string');
    known.message = known.keys.message && (valueAt(object, known.keys.message) as string);
  }
  readError(object, table, known);
  return known;
}

/** Where an error has its name: in JavaScript, in pino's and ECS's lines, and in Datadog's. */
const NAME_KEYS = ['name', 'type', 'kind'];

function stackKeyOf(object: JsonObject, table: KeyTable): string | undefined {
  for (const key of table.stack) {
    const value = object[key];
    // `stack: 'production'` is somebody's field.
    if (typeof value === 'string' && (key !== 'stack' || value.includes('\n') || /Error\b/.test(value))) return key;
  }
  return undefined;
}

/** ECS's and Datadog's shapes repeat a logged `err` under `error`, with only its name, message and stack. */
const isBriefCopy = (value: unknown, stack: string): boolean =>
  isObject(value) &&
  Object.keys(value).length <= 3 &&
  stringOf(value.stack ?? value.stack_trace)?.startsWith(stack) === true;

function readError(object: JsonObject, table: KeyTable, known: Known): void {
  const topKey = stackKeyOf(object, table);
  for (const key of table.error) {
    const value = object[key];
    if (!isObject(value)) continue;
    const stackKey = table.stack.find((name) => typeof value[name] === 'string');
    const nameKey = NAME_KEYS.find((name) => typeof value[name] === 'string');
    const message = stringOf(value.message);
    if (stackKey === undefined && message === undefined) continue;
    const taken = [stackKey, nameKey, message === undefined ? undefined : 'message'];
    const fields = Object.fromEntries(Object.entries(value).filter(([field]) => !taken.includes(field)));
    const own = stackKey && (value[stackKey] as string);
    // Google's shape has the stack beside the error, and may have it in both places.
    const beside = topKey && (object[topKey] as string);
    // pino joins the messages of an error's causes to its own.
    const parts = own === undefined ? (message ?? '').split(': ') : [own];
    const isSame = beside !== undefined && parts.every((part) => beside.includes(part));
    known.error = errorOf(nameKey && (value[nameKey] as string), message, own ?? (isSame ? beside : undefined), fields);
    const copies = own ? table.error.filter((other) => other !== key && isBriefCopy(object[other], own)) : [];
    known.keys.error = [key, ...copies, ...(isSame ? [topKey as string] : [])];
    return;
  }
  if (topKey === undefined) return;
  known.error = errorOf(
    stringOf(object['error.type']),
    stringOf(object['error.message']),
    object[topKey] as string,
    {},
  );
  known.keys.error = [topKey, ...['error.type', 'error.message'].filter((one) => typeof object[one] === 'string')];
}

/** winston and others write only a stack, which has the name and the message in it. */
function errorOf(
  name: string | undefined,
  message: string | undefined,
  stack: string | undefined,
  fields: KnownError['fields'],
): KnownError {
  const title = stack !== undefined && (name === undefined || message === undefined) ? titleOf(stack) : null;
  return { name: name ?? title?.[1], message: message ?? title?.[2], stack, fields };
}

const TITLE = /^([\w$.]{1,200})(?: \[[^\]\n]{1,80}\])?(?:: (.*))?$/s;

/** An error's name and message, as groups 1 and 2. They stand before a stack's frames, or in Python after them. */
function titleOf(stack: string): RegExpExecArray | null {
  if (stack.startsWith('Traceback (')) return TITLE.exec(stack.trimEnd().split('\n').at(-1) as string);
  const end = stack.search(/\n[ \t]{1,40}at /);
  const title = TITLE.exec(end === -1 ? (stack.split('\n', 1)[0] as string) : stack.slice(0, end));
  return end !== -1 || /(?:Error|Exception)$/.test(title?.[1] ?? '') ? title : null;
}

/** A copy of the line without the keys that `readKnown` took. */
export function restOf(object: JsonObject, { keys }: Known): Record<string, unknown> {
  const rest: Record<string, unknown> = {};
  const nested = keys.level !== undefined && !(keys.level in object) ? keys.level.split('.') : undefined;
  for (const key of Object.keys(object)) {
    if (key === keys.level || key === keys.time || key === keys.message || keys.error?.includes(key)) continue;
    let value = object[key];
    if (key === nested?.[0]) {
      const others = Object.entries(value as JsonObject).filter(([name]) => name !== nested[1]);
      if (others.length === 0) continue;
      value = Object.fromEntries(others);
    }
    if (key !== '__proto__') rest[key] = value;
    else Object.defineProperty(rest, key, { value, enumerable: true, writable: true, configurable: true });
  }
  return rest;
}
