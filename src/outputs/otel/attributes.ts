import { NO_CONTEXT } from '../../core/context';
import { type Data, isError } from '../../core/data';
import { merged } from '../../core/merged';
import { CallRecord, type LogRecord } from '../../core/record';
import { Fields } from '../../layout/json/fields';
import { TopKeys } from '../../layout/json/top-keys';
import { DEFAULT_MAX_RECORD } from '../../layout/layout-options';
import { type ErrorForm, errorUnder, fieldsOfError } from '../../values/errors';
import { NO_SECRETS } from '../../values/secrets';
import { fieldsOf, Walk, type WalkOptions } from '../../values/walk';
import type { Entry, OutputHost } from '../output';

/** The semantic conventions' names. They have none for an error's other fields, which keep their own. */
const EXCEPTION: ErrorForm = {
  nameKey: 'type',
  // The class, unless the error was given a name: `class DbError extends Error {}` only inherits one.
  nameOf(error) {
    const isNamed = Object.hasOwn(error, 'name') || Object.hasOwn(Object.getPrototypeOf(error) ?? {}, 'name');
    return (!isNamed && error.constructor?.name) || error.name;
  },
  stackKey: 'stacktrace',
};

/** The keys that a record has in other places than its attributes. */
export interface PlacedKeys {
  readonly context: readonly string[];
  readonly data: readonly (string | undefined)[];
}

const NONE: Data = {};
const NO_KEYS: readonly string[] = [];
const NO_TAG = ['message'];
const NO_FIELDS = { data: NONE, keys: NO_KEYS };
const NONE_PLACED: PlacedKeys = { context: NO_KEYS, data: NO_KEYS };

function without(keys: readonly string[], unwanted: readonly unknown[]): readonly string[] {
  if (unwanted.length === 0) return keys;
  return keys.length === 1 && keys[0] === unwanted[0] ? NO_KEYS : keys.filter((key) => !unwanted.includes(key));
}

/** Writes the attributes of one route's records. */
export class AttributeWriter {
  readonly #keys = new TopKeys({ fixed: [] });
  readonly #options: WalkOptions;

  constructor({ maxRecord = DEFAULT_MAX_RECORD, mapStacks }: Pick<OutputHost, 'maxRecord' | 'mapStacks'>) {
    this.#options = { limit: maxRecord, stack: mapStacks };
  }

  /**
   * A JSON object of the error, `extra`, the context, the entry's tags and the data. Of two with the same key, the
   * later gains a leading `_`.
   */
  write(entry: Entry, record: LogRecord, placed = NONE_PLACED, extra?: Data): string {
    const { context, data: given } = record;
    const { data, keys } = given === undefined ? NO_FIELDS : fieldsOf(given, NO_SECRETS);
    const told = record instanceof CallRecord && record.isParsed ? record.parts.error : record.args.find(isError);
    const error = told ?? errorUnder(data, keys, 'err') ?? errorUnder(data, keys, 'error');
    const own = error === undefined ? extra : merged(this.#exception(error), extra ?? {});
    const groups = [
      own === undefined ? NO_KEYS : Object.keys(own),
      context === NO_CONTEXT ? NO_KEYS : without(Object.keys(context), placed.context),
      without(Object.keys(entry), NO_TAG),
      without(keys, placed.data),
    ];
    if (groups.every((group) => group.length === 0)) return '{}';
    const fields = new Fields(new Walk(this.#options), this.#keys, groups);
    // The context is written first, so that a long stack can't leave it without room.
    const text =
      fields.write(context, 1) + fields.write(entry, 2) + fields.write(own ?? NONE, 0) + fields.write(data, 3);
    return `{${(text + fields.end()).slice(1)}}`;
  }

  /** A JSON object of the call's fields alone. */
  writeData(given: Data, placed: PlacedKeys): string {
    const { data, keys } = fieldsOf(given, NO_SECRETS);
    const fields = new Fields(new Walk(this.#options), this.#keys, [without(keys, placed.data)]);
    return `{${(fields.write(data, 0) + fields.end()).slice(1)}}`;
  }

  #exception(error: Error): Data {
    const fields = Object.entries(fieldsOfError(error, EXCEPTION, this.#options.stack));
    // A name that the error was given is its type already.
    return Object.fromEntries(fields.flatMap(([key, value]) => (key === 'name' ? [] : [[`exception.${key}`, value]])));
  }
}
