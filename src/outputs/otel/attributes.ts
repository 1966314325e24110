import { NO_CONTEXT } from '../../core/context';
import { type Data, isError } from '../../core/data';
import { CallRecord, type LogRecord } from '../../core/record';
import { Fields } from '../../layout/json/fields';
import { TopKeys } from '../../layout/json/top-keys';
import { DEFAULT_MAX_RECORD } from '../../layout/layout-options';
import { NO_SECRETS } from '../../values/secrets';
import { fieldsOf, Walk } from '../../values/walk';
import type { Entry } from '../output';

/** The error's class, unless it was given a name: `class DbError extends Error {}` only inherits one. */
function typeOf(error: Error): string {
  const isNamed = Object.hasOwn(error, 'name') || Object.hasOwn(Object.getPrototypeOf(error) ?? {}, 'name');
  return (!isNamed && error.constructor?.name) || error.name;
}

/** A getter that throws costs its own attribute and no more. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** The error among the arguments, the one that another logger's line told of, or pino's `{ err }`. */
export function errorIn(record: LogRecord): Error | undefined {
  const given = record instanceof CallRecord && record.isParsed ? record.parts.error : record.args.find(isError);
  const data = given === undefined ? record.data : undefined;
  if (data === undefined) return given;
  try {
    const { err, error } = data;
    return isError(err) ? err : isError(error) ? error : undefined;
  } catch {
    return undefined;
  }
}

/** An error's attributes, named by the semantic conventions. */
export function exceptionOf(error: Error): Data {
  return {
    'exception.type': attempt(() => typeOf(error)),
    'exception.message': attempt(() => error.message),
    'exception.stacktrace': attempt(() => error.stack),
  };
}

/** What the console would show of an error besides its stack. The conventions have no names for these. */
export function detailsOf(error: Error): Data {
  const keys = [...(attempt(() => Object.keys(error)) ?? []), 'cause', 'errors'];
  return Object.fromEntries(
    keys
      .filter((key) => !['name', 'message', 'stack'].includes(key))
      .map((key) => [`exception.${key}`, attempt(() => Reflect.get(error, key))]),
  );
}

const NONE: Data = {};
const NO_KEYS: readonly string[] = [];
const NO_TAG = ['message'];
const NO_FIELDS = { data: NONE, keys: NO_KEYS };

function keysBut(values: object, unwanted: readonly string[]): readonly string[] {
  const keys = Object.keys(values);
  if (unwanted.length === 0) return keys;
  return keys.length === 1 && keys[0] === unwanted[0] ? NO_KEYS : keys.filter((key) => !unwanted.includes(key));
}

/** Writes the attributes of one route's records. */
export class AttributeWriter {
  readonly #keys = new TopKeys({ fixed: [] });
  readonly #limit: number;

  constructor(limit = DEFAULT_MAX_RECORD) {
    this.#limit = limit;
  }

  /**
   * A JSON object of `own`, the context, the entry's tags and the data. Of two with the same key, the later gains a
   * leading `_`. `placed` are keys of the context that the record has elsewhere, and `said` is one of the data.
   */
  write(own: Data | undefined, entry: Entry, record: LogRecord, placed = NO_KEYS, said?: string): string {
    const { context } = record;
    const given = record.data;
    const { data, keys: allKeys } = given === undefined ? NO_FIELDS : fieldsOf(given, NO_SECRETS);
    const dataKeys = said === undefined ? allKeys : allKeys.filter((key) => key !== said);
    const ownKeys = own === undefined ? NO_KEYS : Object.keys(own);
    const contextKeys = context === NO_CONTEXT ? NO_KEYS : keysBut(context, placed);
    const tagKeys = keysBut(entry, NO_TAG);
    if (ownKeys.length + contextKeys.length + tagKeys.length + dataKeys.length === 0) return '{}';
    const fields = new Fields(new Walk({ limit: this.#limit }), this.#keys, [ownKeys, contextKeys, tagKeys, dataKeys]);
    // The context is written first, so that a long stack can't leave it without room.
    const text =
      fields.write(context, 1) + fields.write(entry, 2) + fields.write(own ?? NONE, 0) + fields.write(data, 3);
    return `{${(text + fields.end()).slice(1)}}`;
  }
}
