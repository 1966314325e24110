import { inspect, types } from 'node:util';
import { isError } from '../core/data';
import { describe } from '../core/errors';
import { Copier, customPrinter, Draft, type Key } from './copy';
import { threwMark } from './errors';
import { NO_SECRETS, type Secrets } from './secrets';

/** Far more than the console prints of a value, and little enough to copy in a fraction of a millisecond. */
const MOST_VALUES = 2000;
const MOST_ITEMS = 1000;
export const LONGEST_TEXT = 65_536;

/** Rough sizes on V8's heap. */
export const OBJECT_BYTES = 64;
export const VALUE_BYTES = 32;

const CUT = '[cut by lookBack]';
const WIDE = /[^\x00-\xff]/;

/** In a DOMException these are getters of the class, which work only on the original. */
const ERROR_KEYS = ['name', 'message', 'stack', 'code', 'cause', 'errors'];

/** A copy of a string. In V8 a slice keeps the whole of its parent string in memory. */
export function detached(text: string): string {
  return text.length < 13 ? text : ` ${text}`.slice(1);
}

export function bytesOf(text: string): number {
  return text.length > 256 && !WIDE.test(text) ? text.length : 2 * text.length;
}

/** How the copies will be written. The program's getters and methods are called only if their results will be used. */
export interface Uses {
  /** Getters and `toJSON`. */
  readonly asJson: boolean;
  /** Inspect methods and `toString`, because the message will be made again. */
  readonly asText: boolean;
}

class Kept extends Draft<Secrets> {
  /** The results of the original's getters and methods, which the copy gets as non-enumerable properties. */
  answers: Map<Key, unknown> | undefined = undefined;
  /** What stands in the place of the members that were left out. */
  note: string | undefined = undefined;
}

/** A bounded copy of the values of one call, which later changes by the program don't reach. */
export class Snapshot extends Copier<Secrets, Kept> {
  bytes = 0;
  /** The copies print just as the values did, so the message can be made later. */
  isExact = true;
  isCut = false;
  readonly #uses: Uses;
  #valuesLeft = MOST_VALUES;

  constructor(uses: Uses) {
    super();
    this.#uses = uses;
  }

  /** Never throws. A string that is given itself is never cut. */
  of(value: unknown): unknown {
    if (typeof value === 'string') return this.#text(value);
    this.#valuesLeft = Math.max(this.#valuesLeft, MOST_VALUES / 10);
    const copy = this.#take(value, '');
    for (const draft of this.unread) {
      try {
        this.#read(draft);
      } catch (thrown) {
        draft.note = this.#cut(threwMark(thrown));
      }
    }
    this.unread.length = 0;
    this.fill();
    return copy;
  }

  #text(text: string): string {
    this.bytes += VALUE_BYTES + bytesOf(text);
    return detached(text);
  }

  #cut(note = CUT): string {
    this.isCut = true;
    this.isExact = false;
    return note;
  }

  protected override room(): number {
    return Math.min(MOST_ITEMS, Math.max(this.#valuesLeft, 0));
  }

  protected override resolve(draft: Kept): object {
    return this.copyOf(draft);
  }

  protected override member(_parent: Kept, value: unknown, _place: unknown, key: Key | number): unknown {
    if (typeof key === 'string') this.bytes += key.length;
    return this.#take(value, String(key));
  }

  /** The copy of an object is empty until its turn comes. */
  #take(value: unknown, key: string | undefined): unknown {
    this.#valuesLeft--;
    if (typeof value === 'string')
      return this.#text(value.length > LONGEST_TEXT ? `${value.slice(0, LONGEST_TEXT)} ${this.#cut()}` : value);
    this.bytes += VALUE_BYTES;
    if (typeof value !== 'object' || value === null) return value;
    const known = this.drafts.get(value);
    if (known !== undefined) return known.copy;
    this.bytes += OBJECT_BYTES;
    try {
      const whole = Object.getPrototypeOf(value) === Object.prototype ? undefined : this.#whole(value);
      if (whole !== undefined) return whole;
      const draft = new Kept(value, NO_SECRETS, key);
      this.copyOf(draft);
      this.drafts.set(value, draft);
      this.unread.push(draft);
      return draft.copy;
    } catch (thrown) {
      return this.#cut(threwMark(thrown));
    }
  }

  /** The copy of an object whose state is in no property. One that can't change stands for itself. */
  #whole(value: object): object | undefined {
    if (types.isRegExp(value) || types.isBoxedPrimitive(value)) return value;
    if (value instanceof URL) return new URL(this.#text(value.href));
    if (value instanceof URLSearchParams) return new URLSearchParams(this.#text(value.toString()));
    if (!types.isTypedArray(value)) return undefined;
    if (value.length > MOST_ITEMS) this.#cut();
    const copy = Uint8Array.prototype.slice.call(value, 0, MOST_ITEMS);
    this.bytes += copy.byteLength;
    return copy;
  }

  #read(draft: Kept): void {
    const { object } = draft;
    const { asJson } = this.#uses;
    // The console prints a proxy's target, and a copy is made through its traps.
    if (types.isProxy(object)) this.isExact = false;
    if (asJson) this.readContents(draft);
    this.read(draft);
    const { items, keys, fields } = draft;
    if (Array.isArray(object) && items !== undefined && items.length < object.length)
      draft.note = this.#cut(`[${object.length - items.length} more ${CUT.slice(1)}`);
    else if (fields.length < keys.length) draft.note = this.#cut();
    else if (items !== undefined && items.length < (object as Set<unknown>).size * (types.isMap(object) ? 2 : 1))
      draft.note = this.#cut();
    let hasCode = false;
    for (let index = 0; index < fields.length; index++) {
      const field = fields[index] as PropertyDescriptor;
      const { get } = field;
      hasCode ||= get !== undefined || typeof field.value === 'function';
      if (get === undefined) continue;
      // It stays a getter, because the console prints one as `[Getter]`.
      this.isExact = false;
      if (asJson && field.enumerable) field.get = this.#answer(() => get.call(object), String(keys[index]));
    }
    const prototype: unknown = Object.getPrototypeOf(object);
    const isPlain = (prototype === Object.prototype || prototype === Array.prototype) && draft.note === undefined;
    if (hasCode || !isPlain || !this.isExact) this.#askClass(draft);
  }

  /** Calls a class's `toJSON`, `toString` and inspect method now, since they may need private fields that a copy lacks. */
  #askClass(draft: Kept): void {
    const { object, key } = draft;
    const { asJson, asText } = this.#uses;
    const keep = (name: Key, answer: unknown): void => {
      draft.answers = (draft.answers ?? new Map()).set(name, answer);
    };
    const ask = (name: Key, isUsed: boolean, args: () => unknown[]): void => {
      const method = customPrinter(object, name);
      if (method !== undefined) this.isExact = false;
      if (method !== undefined && isUsed)
        keep(
          name,
          this.#answer(() => method.apply(object, args()), undefined),
        );
    };
    if (isError(object)) {
      // How an error is printed depends on which of these are its own, and on their order.
      this.isExact = false;
      for (const name of ERROR_KEYS)
        if (name in object && !draft.keys.includes(name)) keep(name, this.#take(Reflect.get(object, name), name));
    } else if (draft.items === undefined && Symbol.toStringTag in object) {
      // Such as a promise, whose state no property shows.
      this.isExact = false;
      if (!draft.keys.includes(Symbol.toStringTag)) keep(Symbol.toStringTag, object[Symbol.toStringTag]);
    }
    ask('toJSON', key !== undefined && (asJson || asText), () => [key]);
    ask('toString', asText, () => []);
    ask(inspect.custom, asText, () => {
      const options = { ...inspect.defaultOptions, stylize: (text: string) => text };
      return [options.depth, options, inspect];
    });
  }

  /** A function that gives, or throws, what `ask` does now. */
  #answer(ask: () => unknown, key: string | undefined): () => unknown {
    try {
      return giving(this.#take(ask(), key));
    } catch (thrown) {
      return throwing(describe(thrown));
    }
  }

  protected override finish({ object, answers, note }: Kept, copy: object): void {
    if (note !== undefined) {
      if (Array.isArray(copy)) copy.push(note);
      else if (copy instanceof Map) copy.set('…', note);
      else if (copy instanceof Set) copy.add(note);
      else Reflect.set(copy, '…', note);
    }
    if (answers !== undefined)
      for (const [key, value] of answers)
        Object.defineProperty(copy, key, { value, writable: true, configurable: true });
    const prototype = Object.getPrototypeOf(object) as object | null;
    if (prototype !== Object.getPrototypeOf(copy)) Object.setPrototypeOf(copy, prototype);
  }
}

// These closures are made out here, so that they hold nothing of the program's objects.
const giving = (value: unknown) => (): unknown => value;
const throwing = (message: string) => (): never => {
  throw new Error(message);
};
