import { types } from 'node:util';
import { isError } from '../../core/data';
import { describe } from '../../core/errors';
import { digitsOf } from '../../core/quick-inspect';
import { NO_SECRETS, REDACTED, type Secrets, UNREAD } from '../../values/secrets';

export { NO_SECRETS, REDACTED, type Secrets };

/** Deeper than any log reader goes, and far from the end of the stack. */
const DEEPEST = 32;
/** Most lines have fewer objects than this, and are spared the set of those that have been written. */
const FEW_OBJECTS = 16;
/** Shared objects are written again for this many bytes, and for `REPEAT_FACTOR` times what was written once. */
const REPEAT_ALLOWANCE = 65_536;
const REPEAT_FACTOR = 32;

const NOT_PLAIN = /[^\x20\x21\x23-\x5b\x5d-\x7e]/;
/** Up to this length a loop is quicker than a call to the regex engine. */
const SHORT = 24;

/** Whether it is ASCII that needs no escape. */
function isPlainText(text: string): boolean {
  if (text.length > SHORT) return !NOT_PLAIN.test(text);
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 0x20 || code > 0x7e || code === 0x22 || code === 0x5c) return false;
  }
  return true;
}

export const quoted = (text: string): string => (isPlainText(text) ? `"${text}"` : JSON.stringify(text));

const cutMark = (count: number, things: string): string => `[Cut: ${count} more ${things}]`;

/** The entry that ends an object whose other keys found no room. */
export const cutEntry = (count: number): string => `"[Cut]":"${count} more keys"`;

/** What an object's `toJSON` gives. */
export const jsonOf = (object: object, secrets: Secrets): unknown =>
  (secrets.shielded(object) as { toJSON(): unknown }).toJSON();

type Keyed = Readonly<Record<string | number, unknown>>;

/** The keys without repeats, in the order that an object would give them. */
const inOrder = (keys: readonly string[]): string[] => Object.keys(Object.fromEntries(keys.map((key) => [key, 0])));

/**
 * Writes any values as JSON, up to a number of bytes in all, and hides secrets as it goes. Whatever throws costs its
 * own place and no more. The methods give undefined where JSON leaves a value out.
 */
export class JsonWriter {
  /** The bytes that may still be written. */
  left: number;
  readonly #limit: number;
  /** Keys that were visited and had nothing to write. */
  #skipped = 0;
  #parents: object[] | undefined = undefined;
  #objects = 0;
  #written: Set<object> | undefined = undefined;
  /** The work spent on repeats that are finished, and the work that had been done when the present one began. */
  #repeated = 0;
  #repeatFrom = -1;

  constructor(limit: number) {
    this.#limit = limit;
    this.left = limit;
  }

  /** `holder[key]`, where `secrets` are those of that value. */
  member(holder: object, key: string | number, secrets: Secrets | undefined): string | undefined {
    let value: unknown;
    try {
      value = (holder as Keyed)[key];
    } catch (error) {
      return secrets === undefined ? this.value(REDACTED, NO_SECRETS) : this.threw(error, secrets);
    }
    return this.value(value, secrets);
  }

  value(value: unknown, secrets: Secrets | undefined): string | undefined {
    if (value === undefined) return undefined;
    if (secrets === undefined) return this.#spend(`"${REDACTED}"`);
    if (typeof value === 'string') return this.#string(secrets === NO_SECRETS ? value : secrets.inText(value));
    if (typeof value === 'number') {
      const text = Number.isSafeInteger(value) ? digitsOf(value) : Number.isFinite(value) ? `${value}` : 'null';
      return this.#spend(secrets.hasPatterns && secrets.inText(text) !== text ? `"${REDACTED}"` : text);
    }
    if (typeof value === 'boolean') return this.#spend(value ? 'true' : 'false');
    if (value === null) return this.#spend('null');
    try {
      if (typeof value === 'object') return this.#object(value, secrets);
      return this.value(typeof value === 'function' ? `[Function: ${value.name}]` : String(value), secrets);
    } catch (error) {
      return this.threw(error, secrets);
    }
  }

  threw(error: unknown, secrets: Secrets): string {
    return this.#string(`[Threw: ${secrets.inText(describe(error))}]`);
  }

  /** A key with its colon, or undefined if there is no room for it. */
  key(key: string, secrets: Secrets): string | undefined {
    if (key.length >= this.left) return undefined;
    const shown = secrets === NO_SECRETS ? key : secrets.inText(key);
    const isPlain = isPlainText(shown);
    const text = isPlain ? `"${shown}":` : `${JSON.stringify(shown)}:`;
    const bytes = isPlain ? text.length : Buffer.byteLength(text);
    if (bytes > this.left) return undefined;
    this.left -= bytes + 1;
    return text;
  }

  /** Marks an object as being written, so that a way back to it is a cycle. */
  enter(object: object): void {
    if (this.#parents === undefined) this.#parents = [object];
    else this.#parents.push(object);
  }

  leave(): void {
    this.#parents?.pop();
  }

  #spend(text: string): string {
    this.left -= text.length;
    return text;
  }

  #string(text: string): string {
    const room = Math.max(this.left - 2, 0);
    if (text.length <= room && isPlainText(text)) return this.#spend(`"${text}"`);
    let length = Math.min(text.length, room);
    for (;;) {
      const isSplitPair = length < text.length && (text.charCodeAt(length - 1) & 0xfc00) === 0xd800;
      if (isSplitPair) length--;
      const json = JSON.stringify(text.slice(0, length));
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

  #object(object: object, secrets: Secrets): string | undefined {
    if (this.#parents?.includes(object)) return this.#spend('"[Circular]"');
    if ((this.#parents?.length ?? 0) >= DEEPEST) return this.#spend('"[Too deep]"');
    let beginsRepeat = false;
    if (++this.#objects > FEW_OBJECTS) {
      this.#written ??= new Set();
      if (this.#written.has(object)) {
        const work = this.#work;
        const repeated = this.#repeated + (this.#repeatFrom === -1 ? 0 : work - this.#repeatFrom);
        if (repeated > REPEAT_ALLOWANCE + REPEAT_FACTOR * (work - repeated)) return this.#spend('"[Cut: repeated]"');
        beginsRepeat = this.#repeatFrom === -1;
        if (beginsRepeat) this.#repeatFrom = work;
      } else this.#written.add(object);
    }
    this.enter(object);
    try {
      return this.#contents(object, secrets);
    } finally {
      this.leave();
      if (beginsRepeat) {
        this.#repeated += this.#work - this.#repeatFrom;
        this.#repeatFrom = -1;
      }
    }
  }

  get #work(): number {
    return this.#limit - this.left + this.#skipped;
  }

  #contents(object: object, secrets: Secrets): string | undefined {
    const prototype: unknown = Object.getPrototypeOf(object);
    const isOrdinary = prototype === Object.prototype || prototype === Array.prototype;
    if (!isOrdinary && isError(object)) {
      return this.entries(
        object,
        inOrder(['name', 'message', 'stack', ...Object.keys(object), 'cause', 'errors']),
        secrets,
      );
    }
    const { toJSON } = object as { toJSON?: unknown };
    if (toJSON === Buffer.prototype.toJSON && types.isUint8Array(object)) {
      // Its own method would first copy every byte into an array.
      return `${this.#spend('{"type":"Buffer","data":')}${this.#items(object, object.length, secrets)}}`;
    }
    if (typeof toJSON === 'function') return this.value(jsonOf(object, secrets), secrets);
    if (Array.isArray(object)) return this.#items(object, object.length, secrets);
    if (isOrdinary) return this.entries(object, Object.keys(object), secrets);
    if (types.isSet(object)) return this.#items(this.#first(object), object.size, secrets);
    if (types.isMap(object)) {
      const first = this.#first(object);
      const entries = Object.fromEntries(first.map(([key, item]) => [String(key), item]));
      return this.entries(entries, Object.keys(entries), secrets, object.size - first.length);
    }
    if (types.isTypedArray(object) && object.length > this.left) {
      const keys = this.#first(object.keys()).map(String);
      return this.entries(object, keys, secrets, object.length - keys.length);
    }
    if (types.isBoxedPrimitive(object)) return this.value(object.valueOf(), secrets);
    if (types.isRegExp(object)) return this.value(String(object), secrets);
    return this.entries(object, Object.keys(object), secrets);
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
      const inner = secrets.underItem(index, UNREAD, before);
      try {
        before = items[index];
        text += this.value(before, inner) ?? this.#spend('null');
      } catch (error) {
        text += inner === undefined ? this.value(REDACTED, NO_SECRETS) : this.threw(error, inner);
      }
    }
    return `[${text}]`;
  }

  /** An object with these keys of `holder`. It has `more` besides, for which there is no room. */
  entries(holder: object, keys: readonly string[], secrets: Secrets, more = 0): string {
    let text = '';
    let index = 0;
    this.left -= 1;
    for (; index < keys.length; index++) {
      const key = keys[index] as string;
      const left = this.left;
      const name = this.key(key, secrets);
      if (name === undefined) break;
      const value = this.member(holder, key, secrets.under(key, UNREAD));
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
