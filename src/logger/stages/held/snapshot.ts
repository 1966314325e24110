import { inspect, types } from 'node:util';
import { describe } from '../../../core/errors';
import { contentsOf, copiedContents } from '../../../values/contents';
import { NO_SECRETS } from '../../../values/secrets';

/** Far more than the console prints of a value, and little enough to copy in a fraction of a millisecond. */
const MOST_VALUES = 2000;
const MOST_ITEMS = 1000;
const LONGEST_TEXT = 65_536;

/** Rough sizes on V8's heap. */
const OBJECT_BYTES = 64;
const VALUE_BYTES = 32;

const CUT = '[cut by lookBack]';
const WIDE = /[^\x00-\xff]/;

/** A string of its own. One that was cut from a longer one would keep all of that alive. */
export function detached(text: string): string {
  return text.length < 13 ? text : ` ${text}`.slice(1);
}

export function bytesOf(text: string): number {
  return text.length > 256 && !WIDE.test(text) ? text.length : 2 * text.length;
}

/** What will be asked of the copies. Code of the program's runs only for a question that will be asked. */
export interface Uses {
  /** Getters and `toJSON`. */
  readonly asJson: boolean;
  /** Inspect methods and `toString`, because the message will be made again. */
  readonly asText: boolean;
}

type Fields = Record<PropertyKey, unknown>;
type Method = (this: unknown, ...args: unknown[]) => unknown;

const hide = (target: object, key: PropertyKey, value: unknown): void => {
  Object.defineProperty(target, key, { value, enumerable: false, writable: true, configurable: true });
};

const BUILT_IN_TO_STRING: readonly unknown[] = [Object, Error, Array].map((kind) => kind.prototype.toString);

/** A bounded copy of the values of one call, which later changes by the program don't reach. */
export class Snapshot {
  bytes = 0;
  /** The copies print just as the values did, so the message can be made later. */
  isExact = true;
  isCut = false;
  readonly #uses: Uses;
  #valuesLeft = MOST_VALUES;
  /** Each object and then its copy. They are filled in this order, so that what is cut is what lies deepest. */
  readonly #pairs: object[] = [];
  #copies: Map<object, object> | undefined;
  #filled = 0;

  constructor(uses: Uses) {
    this.#uses = uses;
  }

  /** Never throws. A string that is given itself is never cut. */
  of(value: unknown): unknown {
    if (typeof value === 'string') return this.#text(value);
    this.#valuesLeft = Math.max(this.#valuesLeft, MOST_VALUES / 10);
    const copy = this.#copy(value);
    for (const pairs = this.#pairs; this.#filled < pairs.length; this.#filled += 2) {
      const target = pairs[this.#filled + 1] as Fields;
      try {
        this.#fill(pairs[this.#filled] as Fields, target);
      } catch (error) {
        this.#markCut(target, `[Threw: ${describe(error)}]`);
      }
    }
    return copy;
  }

  #text(text: string): string {
    this.bytes += VALUE_BYTES + bytesOf(text);
    return detached(text);
  }

  #cut(): string {
    this.isCut = true;
    this.isExact = false;
    return CUT;
  }

  #markCut(target: object, note = CUT): void {
    this.#cut();
    if (Array.isArray(target)) target.push(note);
    else if (types.isMap(target)) Map.prototype.set.call(target, '…', note);
    else if (types.isSet(target)) Set.prototype.add.call(target, note);
    else Reflect.set(target, '…', note);
  }

  /** The copy of an object is empty until its turn comes. */
  #copy(value: unknown): unknown {
    this.#valuesLeft--;
    if (typeof value === 'string')
      return this.#text(value.length > LONGEST_TEXT ? `${value.slice(0, LONGEST_TEXT)} ${this.#cut()}` : value);
    this.bytes += VALUE_BYTES;
    if (typeof value !== 'object' || value === null) return value;
    const pairs = this.#pairs;
    if (pairs.length > 0) {
      this.#copies ??= new Map([[pairs[0] as object, pairs[1] as object]]);
      const known = this.#copies.get(value);
      if (known !== undefined) return known;
    }
    try {
      const copy = this.#emptyLike(value);
      this.bytes += OBJECT_BYTES;
      if (copy === value) return value;
      this.#copies?.set(value, copy);
      pairs.push(value, copy);
      return copy;
    } catch (error) {
      this.#cut();
      return `[Threw: ${describe(error)}]`;
    }
  }

  /** An object of the same class, with all that is not a property. One that can't be copied stands for itself. */
  #emptyLike(value: object): object {
    // The console prints a proxy's target, and a copy is made through its traps.
    if (types.isProxy(value)) this.isExact = false;
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (prototype === Object.prototype) return {};
    if (Array.isArray(value)) return prototype === Array.prototype ? [] : Object.setPrototypeOf([], prototype);
    if (types.isNativeError(value)) return Object.setPrototypeOf(new Error(), prototype);
    if (types.isDate(value)) return Object.setPrototypeOf(new Date(Date.prototype.getTime.call(value)), prototype);
    if (types.isMap(value)) return Object.setPrototypeOf(new Map(), prototype);
    if (types.isSet(value)) return Object.setPrototypeOf(new Set(), prototype);
    if (types.isRegExp(value) || types.isBoxedPrimitive(value)) return value;
    if (value instanceof URL) return new URL(this.#text(value.href));
    if (value instanceof URLSearchParams) return new URLSearchParams(this.#text(value.toString()));
    if (types.isTypedArray(value)) {
      if (value.length > MOST_ITEMS) this.#cut();
      const copy = Uint8Array.prototype.slice.call(value, 0, MOST_ITEMS);
      this.bytes += copy.byteLength;
      return copy;
    }
    return Object.create(prototype);
  }

  #fill(value: Fields, copy: Fields): void {
    const isPlain = Object.getPrototypeOf(copy) === Object.prototype;
    if (isPlain) {
      this.#fillFields(value, copy, Object.keys(value), true);
    } else if (Array.isArray(value)) {
      this.#fillArray(value, copy);
    } else if (types.isTypedArray(copy) || value instanceof URL || value instanceof URLSearchParams) {
      return;
    } else {
      if (types.isNativeError(value) || value instanceof Error) this.#fillError(value, copy);
      else if (types.isMap(value) || types.isSet(value)) this.#fillCollection(value, copy);
      // Such as a promise, whose state no property shows.
      else if (Symbol.toStringTag in value) this.#pinTag(value, copy);
      const contents = this.#uses.asJson ? contentsOf(value, NO_SECRETS) : undefined;
      if (contents !== undefined) copiedContents.set(copy, this.#copy(contents) as Fields);
      this.#fillFields(value, copy, Object.keys(value), false);
      if (types.isDate(value)) return;
    }
    const symbols = Object.getOwnPropertySymbols(value);
    if (symbols.length > 0) this.#fillFields(value, copy, symbols, false);
    this.#pinMethods(value, copy);
  }

  #fillFields(value: Fields, copy: Fields, keys: readonly (string | symbol)[], canAssign: boolean): void {
    for (let index = 0; index < keys.length; index++) {
      if (index === MOST_ITEMS || this.#valuesLeft <= 0) {
        this.#markCut(copy);
        return;
      }
      const key = keys[index] as string | symbol;
      const field = Object.getOwnPropertyDescriptor(value, key);
      if (field === undefined) continue;
      if (typeof key === 'string') this.bytes += key.length;
      if (field.get !== undefined) this.#pinGetter(value, field);
      else if (field.set === undefined) field.value = this.#copy(field.value);
      if (canAssign && field.writable === true && key !== '__proto__') copy[key] = field.value;
      else Object.defineProperty(copy, key, { ...field, configurable: true });
    }
  }

  /** It stays a getter, because the console prints one as `[Getter]`. */
  #pinGetter(value: Fields, field: PropertyDescriptor): void {
    this.isExact = false;
    if (this.#uses.asJson && field.enumerable) field.get = this.#answer(() => field.get?.call(value));
  }

  /** A function that gives, or throws, what `ask` does now. */
  #answer(ask: () => unknown): () => unknown {
    try {
      return giving(this.#copy(ask()));
    } catch (error) {
      return throwing(describe(error));
    }
  }

  #fillArray(value: readonly unknown[], copy: Fields): void {
    const items = copy as unknown as unknown[];
    const count = Math.min(value.length, MOST_ITEMS, Math.max(this.#valuesLeft, 0));
    for (let index = 0; index < count; index++) if (index in value) items[index] = this.#copy(value[index]);
    items.length = count;
    if (count < value.length) {
      this.#markCut(items, `[${value.length - count} more ${CUT.slice(1)}`);
      return;
    }
    const keys = Object.keys(value);
    const named = keys.slice(keys.findLastIndex((key) => /^\d+$/.test(key)) + 1);
    if (named.length > 0) this.#fillFields(value as unknown as Fields, copy, named, false);
  }

  #fillCollection(value: ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>, copy: object): void {
    let count = 0;
    for (const [key, item] of value.entries()) {
      if (count++ === MOST_ITEMS || this.#valuesLeft <= 0) {
        this.#markCut(copy);
        return;
      }
      if (types.isMap(copy)) Map.prototype.set.call(copy, this.#copy(key), this.#copy(item));
      else Set.prototype.add.call(copy, this.#copy(item));
    }
  }

  /** These are seldom enumerable, and in a DOMException they are getters that work only on the original. */
  #fillError(error: Error, copy: object): void {
    // How an error is printed depends on which of them are its own, and on their order.
    this.isExact = false;
    for (const key of ['name', 'message', 'stack', 'code', 'cause', 'errors']) {
      if (key in error) hide(copy, key, this.#copy(Reflect.get(error, key)));
    }
  }

  #pinTag(value: Fields, copy: object): void {
    this.isExact = false;
    if (!Object.hasOwn(value, Symbol.toStringTag)) hide(copy, Symbol.toStringTag, value[Symbol.toStringTag]);
  }

  /** A class's own ways of printing may need its private fields, which a copy lacks. So they are asked now. */
  #pinMethods(value: Fields, copy: Fields): void {
    const { asJson, asText } = this.#uses;
    const { toJSON, toString: toText, [inspect.custom]: custom } = value;
    if (typeof toJSON === 'function') this.#pinMethod(value, copy, 'toJSON', asJson || asText);
    if (typeof toText === 'function' && !BUILT_IN_TO_STRING.includes(toText))
      this.#pinMethod(value, copy, 'toString', asText);
    if (typeof custom === 'function') {
      const options = { ...inspect.defaultOptions, stylize: (text: string) => text };
      this.#pinMethod(value, copy, inspect.custom, asText, [options.depth, options, inspect]);
    }
  }

  #pinMethod(value: Fields, copy: Fields, key: PropertyKey, isUsed: boolean, args: unknown[] = []): void {
    this.isExact = false;
    if (!isUsed) return;
    const answer = this.#answer(() => (value[key] as Method).apply(value, args));
    if (Object.hasOwn(copy, key)) Object.defineProperty(copy, key, { value: answer });
    else hide(copy, key, answer);
  }
}

// These closures are made out here, so that they hold nothing of the program's objects.
const giving = (value: unknown) => (): unknown => value;
const throwing = (message: string) => (): never => {
  throw new Error(message);
};
