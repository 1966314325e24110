import { inspect, types } from 'node:util';
import { type Data, isData, isError } from '../core/data';
import { decimalOf } from '../core/text/digits';
import { printable } from '../core/text/message';
import { contentsOf, fieldsOfMap } from './contents';
import { CONSOLE_FORM, FormedError, fieldsOfError, type StackMapper, threwMark } from './errors';
import { withGuard } from './guard';
import { isPlainText, isRawJson, quoted } from './json-text';
import { NO_SECRETS, REDACTED, type Secrets, UNREAD } from './secrets';

/** What is the same for all the walks of one route. */
export interface WalkOptions {
  /** The most bytes that one walk writes. */
  readonly limit: number;
  /** Applied to the stack of each error. */
  readonly stack?: StackMapper | undefined;
  /** For a line of text, where an object's own inspect method decides what is shown of it. */
  readonly callsInspect?: boolean;
}

/** More than a remote output's queue holds, and far less than the longest string. */
const MOST_BYTES = 2 ** 27;
/** Deeper than any log reader goes, and far from the end of the stack. */
const DEEPEST = 32;
/** Most lines have fewer objects than this, and are spared the set of those that have been written. */
const FEW_OBJECTS = 16;
/** Shared objects are written again for this many bytes, and for `REPEAT_FACTOR` times what was written once. */
const REPEAT_ALLOWANCE = 65_536;
const REPEAT_FACTOR = 32;

const cutMark = (count: number, things: string): string => `[Cut: ${count} more ${things}]`;

/** The entry that ends an object whose other keys found no room. */
export const cutEntry = (count: number): string => `"[Cut]":"${count} more keys"`;

type Keyed = Readonly<Record<string | number, unknown>>;
type WithToJson = { toJSON(key: string): unknown };

const hasToJson = (value: unknown): boolean => typeof (value as Partial<WithToJson>).toJSON === 'function';

/** The keys of what `toJSON` gave. A copy of `this` has the method too, which is no field. */
const keysOfResult = (result: object): string[] =>
  Object.keys(result).filter((key) => key !== 'toJSON' || !hasToJson(result));

/** The fields of a call's data, after its `toJSON`. Anything but an object goes under the key `data`. */
export function fieldsOf(data: Data, secrets: Secrets): { data: Data; keys: readonly string[] } {
  try {
    if (!hasToJson(data)) return { data, keys: Object.keys(data) };
    const result = (secrets.shielded(data) as WithToJson).toJSON('');
    return isData(result) ? { data: result, keys: keysOfResult(result) } : { data: { data: result }, keys: ['data'] };
  } catch (thrown) {
    return { data: { data: threwMark(thrown) }, keys: ['data'] };
  }
}

/**
 * The walk over logged values. It writes them as JSON, up to a number of bytes in all, and hides secrets as it goes.
 * Whatever throws costs its own place and no more. The methods give undefined where JSON leaves a value out.
 */
export class Walk {
  /** The bytes that may still be written. */
  left: number;
  /** The object whose members the caller is writing one by one, so that a way back to it is a cycle. */
  root: object | undefined = undefined;
  /** How many objects it has met. */
  objects = 0;
  readonly #options: WalkOptions;
  /** The bytes of keys that had no value to write. They count as work, though they take no room. */
  #skipped = 0;
  #parents: object[] | undefined = undefined;
  #written: Set<object> | undefined = undefined;
  /** The bytes spent on objects that were written before, and the byte count at which the current one began, or -1. */
  #repeated = 0;
  #repeatFrom = -1;

  constructor(options: WalkOptions) {
    this.#options = options;
    this.left = options.limit;
  }

  /** `holder[key]`, where `secrets` are those of the holder, and `known` those of the value if they are known. */
  member(holder: object, key: string, secrets: Secrets, known?: Secrets): string | undefined {
    let value: unknown;
    try {
      value = (holder as Keyed)[key];
    } catch (thrown) {
      return this.value(threwMark(thrown), known ?? secrets.under(key, UNREAD, holder));
    }
    return this.value(value, known ?? secrets.under(key, value, holder), key);
  }

  /** `secrets` is undefined if the whole value is one. `key` is what its `toJSON` is given. */
  value(value: unknown, secrets: Secrets | undefined, key: string | number = ''): string | undefined {
    if (value === undefined) return undefined;
    if (secrets === undefined) return this.#spend(`"${REDACTED}"`);
    if (typeof value === 'string') return this.#string(secrets === NO_SECRETS ? value : secrets.inText(value));
    if (typeof value === 'number') return this.#number(Number.isFinite(value) ? decimalOf(value) : 'null', secrets);
    if (typeof value === 'boolean') return this.#spend(value ? 'true' : 'false');
    return value === null ? this.#spend('null') : this.#other(value, secrets, key);
  }

  #other(value: unknown, secrets: Secrets, key: string | number): string | undefined {
    try {
      const isObject = typeof value === 'object' || hasToJson(value);
      return isObject ? this.#object(Object(value), secrets, key) : this.#described(value, secrets);
    } catch (thrown) {
      return this.value(threwMark(thrown), secrets);
    }
  }

  /** A key with its colon, or undefined if there is no room for it. */
  key(key: string, secrets: Secrets): string | undefined {
    if (key.length >= this.left) return undefined;
    const shown = secrets === NO_SECRETS ? key : secrets.inText(key);
    const isPlain = isPlainText(shown);
    const text = isPlain ? `"${shown}":` : `${quoted(shown)}:`;
    const bytes = isPlain ? text.length : Buffer.byteLength(text);
    if (bytes > this.left) return undefined;
    this.left -= bytes + 1;
    return text;
  }

  #spend(text: string): string {
    this.left -= text.length;
    return text;
  }

  #number(digits: string, secrets: Secrets): string {
    const mark = secrets.hasPatterns ? secrets.inNumber(digits) : undefined;
    return this.#spend(mark === undefined ? digits : `"${mark}"`);
  }

  /** A function, a symbol or a BigInt, for which JSON has no value. */
  #described(value: unknown, secrets: Secrets): string | undefined {
    return this.value(typeof value === 'function' ? `[Function: ${value.name}]` : String(value), secrets);
  }

  #string(text: string): string {
    return text.length <= this.left - 2 && isPlainText(text) ? this.#spend(`"${text}"`) : this.#escaped(text);
  }

  #escaped(text: string): string {
    const room = Math.max(this.left - 2, 0);
    let length = Math.min(text.length, room);
    for (;;) {
      const isSplitPair = length < text.length && (text.charCodeAt(length - 1) & 0xfc00) === 0xd800;
      if (isSplitPair) length--;
      const json = quoted(text.slice(0, length));
      const bytes = Buffer.byteLength(json) - 2;
      if (bytes <= room) {
        this.left -= bytes + 2;
        if (length === text.length) return json;
        return json.slice(0, -1) + this.#spend(`${cutMark(text.length - length, 'characters')}"`);
      }
      // Escapes and wide characters took more room than one byte each.
      length = Math.floor(length * Math.min(room / bytes, 0.95));
    }
  }

  /** Applies the bounds on cycles, depth and repeats. */
  #object(object: object, secrets: Secrets, key: string | number): string | undefined {
    const identity = object instanceof FormedError ? object.error : object;
    this.objects++;
    this.#parents ??= [];
    const parents = this.#parents;
    if (this.#isOpen(identity)) return this.#spend('"[Circular]"');
    if (parents.length + (this.root === undefined ? 0 : 1) >= DEEPEST) return this.#spend('"[Too deep]"');
    let beginsRepeat = false;
    if (this.objects > FEW_OBJECTS) {
      this.#written ??= new Set();
      if (this.#written.has(identity)) {
        const work = this.#work;
        const repeated = this.#repeated + (this.#repeatFrom === -1 ? 0 : work - this.#repeatFrom);
        if (repeated > REPEAT_ALLOWANCE + REPEAT_FACTOR * (work - repeated)) return this.#spend('"[Cut: repeated]"');
        beginsRepeat = this.#repeatFrom === -1;
        if (beginsRepeat) this.#repeatFrom = work;
      } else this.#written.add(identity);
    }
    parents.push(identity);
    try {
      return hasToJson(object) && !isError(object) ? this.#converted(object, secrets, key) : this.#own(object, secrets);
    } finally {
      parents.pop();
      if (beginsRepeat) {
        this.#repeated += this.#work - this.#repeatFrom;
        this.#repeatFrom = -1;
      }
    }
  }

  #isOpen(object: object): boolean {
    return object === this.root || this.#parents?.includes(object) === true;
  }

  get #work(): number {
    return this.#options.limit - this.left + this.#skipped;
  }

  /** What `toJSON` gives. As in `JSON.stringify`, the result's own `toJSON` is not called. */
  #converted(object: object, secrets: Secrets, key: string | number): string | undefined {
    if ((object as WithToJson).toJSON === Buffer.prototype.toJSON && types.isUint8Array(object)) {
      // That method would first copy every byte into an array.
      return `${this.#spend('{"type":"Buffer","data":')}${this.#items(object, object.length, secrets)}}`;
    }
    const result = (secrets.shielded(object) as WithToJson).toJSON(`${key}`);
    if (typeof result === 'function' || typeof result === 'bigint') return this.#described(result, secrets);
    if (typeof result !== 'object' || result === null) return this.value(result, secrets);
    if (result !== object && this.#isOpen(result)) return this.#spend('"[Circular]"');
    return this.#own(result, secrets, keysOfResult);
  }

  /** An object by what it holds itself. */
  #own(object: object, secrets: Secrets, keysOf: (object: object) => string[] = Object.keys): string | undefined {
    if (this.#options.callsInspect && inspect.custom in object && !isError(object) && !contentsOf(object, secrets))
      return this.value(printable(object), secrets);
    if (Array.isArray(object)) return this.#items(object, object.length, secrets);
    if (Object.getPrototypeOf(object) === Object.prototype) return this.#entries(object, keysOf(object), secrets);
    if (object instanceof FormedError || isError(object)) {
      const { error, form } = object instanceof FormedError ? object : { error: object, form: CONSOLE_FORM };
      const fields = fieldsOfError(error, form, this.#options.stack);
      return this.#entries(fields, Object.keys(fields), form.isGuarded ? withGuard(secrets) : secrets);
    }
    if (types.isSet(object)) return this.#items(this.#first(object), object.size, secrets);
    if (types.isMap(object)) {
      const first = this.#first(object);
      const entries = fieldsOfMap(first);
      return this.#entries(entries, Object.keys(entries), secrets, object.size - first.length);
    }
    if (types.isTypedArray(object) && object.length > this.left) {
      const keys = this.#first(object.keys()).map(String);
      return this.#entries(object, keys, secrets, object.length - keys.length);
    }
    if (types.isBoxedPrimitive(object)) return this.value(object.valueOf(), secrets);
    if (types.isRegExp(object)) return this.value(String(object), secrets);
    if (isRawJson(object)) {
      const value: unknown = JSON.parse(object.rawJSON);
      return typeof value === 'number' ? this.#number(object.rawJSON, secrets) : this.value(value, secrets);
    }
    const holder = contentsOf(object, secrets) ?? object;
    return this.#entries(holder, keysOf(holder), secrets);
  }

  /** As many as could find room, at two bytes each. */
  #first<T>(items: Iterable<T>): T[] {
    const first: T[] = [];
    for (const item of items) if (first.push(item) * 2 > this.left) break;
    return first;
  }

  #items(items: ArrayLike<unknown>, count: number, secrets: Secrets): string {
    let text = '';
    let before: unknown;
    this.left -= 1;
    for (let index = 0; index < count; index++) {
      if (index > 0) text += ',';
      if (--this.left <= 0) return `[${text}${this.#spend(`"${cutMark(count - index, 'items')}"`)}]`;
      let item: unknown;
      try {
        item = items[index];
      } catch (thrown) {
        item = threwMark(thrown);
      }
      text += this.value(item, secrets.underItem(index, item, before), index) ?? this.#spend('null');
      before = item;
    }
    return `[${text}]`;
  }

  /** An object with these keys of `holder`. It has `more` besides, for which there is no room. */
  #entries(holder: object, keys: readonly string[], secrets: Secrets, more = 0): string {
    let text = '';
    let index = 0;
    this.left -= 1;
    for (; index < keys.length; index++) {
      const key = keys[index] as string;
      const left = this.left;
      const name = this.key(key, secrets);
      if (name === undefined) break;
      const value = this.member(holder, key, secrets);
      if (value !== undefined) text += text === '' ? name + value : `,${name}${value}`;
      else {
        this.#skipped += left - this.left;
        this.left = left;
      }
    }
    const cut = keys.length - index + more;
    return cut === 0 ? `{${text}}` : `{${text}${text === '' ? '' : ','}${this.#spend(cutEntry(cut))}}`;
  }
}

/** JSON for any value at all. What goes past `limit` bytes is cut, and says so in its place. */
export function toJson(value: unknown, limit = MOST_BYTES, stack?: StackMapper): string {
  return new Walk({ limit: Math.min(limit, MOST_BYTES), stack }).value(value, NO_SECRETS) ?? 'null';
}
