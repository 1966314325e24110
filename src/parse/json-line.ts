import { RANK, rankOfWord } from '../core/levels';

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

const words = (text: string): string[] => text.split(' ');

/** The keys of pino, bunyan, winston, ECS, Google and our own shapes, and then those of other languages' loggers. */
export const KNOWN_KEYS: KeyTable = {
  level: words('level severity log.level levelname lvl loglevel logLevel log_level level_name severityText @l Level'),
  time: words('time timestamp @timestamp ts datetime asctime date @t Timestamp'),
  message: words('message msg textPayload short_message @m @mt Message'),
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
const DATE_AND_TIME =
  /^(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d:\d\d(?::\d\d)?)(?:[.,:](\d+))? ?(Z|UTC|[-+]\d\d(?::?\d\d)?)?$/i;
const MAIL_DATE = /^\w{3},? (?:\d\d? \w{3}|\w{3} \d\d) \d{4} \d\d:\d\d:\d\d (?:GMT|UTC|[-+]\d{4})/;

/** A time in milliseconds. One that names no zone is local, and `toLocal` may say what that means. */
export function timeFrom(value: unknown, toLocal?: (wall: number) => number): number | undefined {
  if (typeof value === 'number') return fromEpoch(value);
  if (isObject(value)) {
    const time = fromEpoch(Number(value.seconds));
    return time === undefined ? undefined : time + Math.floor((Number(value.nanos) || 0) / 1e6);
  }
  if (typeof value !== 'string' || value.length > 80) return undefined;
  if (ISO.test(value) || MAIL_DATE.test(value)) return parse(value);
  const [, year, month, day, clock, fraction = '', zone] = DATE_AND_TIME.exec(value) ?? [];
  if (clock === undefined) return /^\d{10,19}(?:\.\d+)?$/.test(value) ? fromEpoch(Number(value)) : undefined;
  const wall = `${year}-${month}-${day}T${clock.padEnd(8, ':00')}.${fraction.padEnd(3, '0').slice(0, 3)}`;
  if (zone === undefined && toLocal === undefined) return parse(wall);
  const time = parse(wall + (/\d/.test(zone ?? '') ? zone?.replace(':', '').padEnd(5, '0') : 'Z'));
  return zone === undefined && time !== undefined ? toLocal?.(time) : time;
}

function parse(text: string): number | undefined {
  const time = Date.parse(text);
  return Number.isNaN(time) ? undefined : time;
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

/** The value of a key. ECS allows `log.level` both as one key and as two. */
export function valueAt(object: JsonObject, key: string): unknown {
  const value = object[key];
  const dot = value === undefined ? key.indexOf('.') : -1;
  if (dot === -1) return value;
  const inner = object[key.slice(0, dot)];
  return isObject(inner) ? inner[key.slice(dot + 1)] : undefined;
}

const textOf = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

/** Reads a parsed line, which it leaves as it is. */
export function readKnown(object: JsonObject, table = KNOWN_KEYS, toLocal?: (wall: number) => number): Known {
  const known: Known = { rank: undefined, time: undefined, message: undefined, error: undefined, keys: {} };
  for (const key of table.level) {
    known.rank = rankFrom(valueAt(object, key), object);
    if (known.rank === undefined) continue;
    known.keys.level = key;
    break;
  }
  for (const key of table.time) {
    known.time = timeFrom(object[key], toLocal);
    if (known.time === undefined) continue;
    known.keys.time = key;
    break;
  }
  // In pino's and bunyan's lines `msg` is the message, and `message` is one of the caller's fields.
  const isPino = typeof object.level === 'number' && typeof object.msg === 'string';
  const key = isPino ? 'msg' : table.message.find((name) => typeof object[name] === 'string');
  if (key !== undefined) [known.message, known.keys.message] = [object[key] as string, key];
  readError(object, table, known);
  return known;
}

function readError(object: JsonObject, table: KeyTable, known: Known): void {
  for (const key of table.error) {
    const value = object[key];
    if (!isObject(value)) continue;
    const stackKey = table.stack.find((name) => typeof value[name] === 'string');
    const nameKey = typeof value.name === 'string' ? 'name' : 'type';
    const [name, message] = [textOf(value[nameKey]), textOf(value.message)];
    if (stackKey === undefined && message === undefined) continue;
    const taken = [stackKey, name === undefined ? undefined : nameKey, message === undefined ? undefined : 'message'];
    const fields = Object.fromEntries(Object.entries(value).filter(([field]) => !taken.includes(field)));
    known.error = { name, message, stack: stackKey && (value[stackKey] as string), fields };
    known.keys.error = [key];
    return;
  }
  for (const key of table.stack) {
    const stack = object[key];
    // `stack: 'production'` is somebody's field.
    if (typeof stack !== 'string' || (key === 'stack' && !stack.includes('\n') && !/Error\b/.test(stack))) continue;
    const [name, message] = [textOf(object['error.type']), textOf(object['error.message'])];
    known.error = { name, message, stack, fields: {} };
    known.keys.error = [key, ...['error.type', 'error.message'].filter((one) => typeof object[one] === 'string')];
    return;
  }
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
