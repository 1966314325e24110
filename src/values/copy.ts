// The walk in walk.ts sees a value as JSON does. This sees it as the console does, with its class, its hidden keys and
// its getters, and makes a copy that prints alike. Look-back's snapshots and redacted copies are its two uses.

import { types } from 'node:util';
import { isError } from '../core/data';
import { contentsOf, copiedContents } from './contents';
import { type Secrets, UNREAD } from './secrets';

export type Key = string | symbol;
export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** Asking a longer list for its keys would make a string of each index. */
const LONGEST_KEYED_LIST = 10_000;

const BUILT_IN_TEXTS = new Set<unknown>([Object, Array, Error, Date, RegExp].map((type) => type.prototype.toString));

/** One of the methods by which an object is printed, unless it is the language's own. */
export function customPrinter(object: object, name: Key): Method | undefined {
  const method: unknown = Reflect.get(object, name);
  const isOwn = typeof method === 'function' && !BUILT_IN_TEXTS.has(method) && method !== Date.prototype.toJSON;
  return isOwn ? (method as Method) : undefined;
}

export const nameOf = (key: Key): string => (typeof key === 'string' ? key : (key.description ?? ''));

/** The own keys, but for a list's items. */
export function fieldKeys(object: object): Key[] {
  if (!Array.isArray(object)) return Reflect.ownKeys(object);
  if (object.length > LONGEST_KEYED_LIST) return [];
  const keys = Reflect.ownKeys(object);
  return keys.slice(keys.indexOf('length') + 1);
}

/** In newer versions of V8 an error's stack is a getter that works only on that error. */
export function descriptorOf(object: object, key: Key): PropertyDescriptor {
  if (key === 'stack' && isError(object)) return { value: object.stack, writable: true, configurable: true };
  return Reflect.getOwnPropertyDescriptor(object, key) ?? {};
}

function emptyLike(object: object): object {
  if (Object.getPrototypeOf(object) === Object.prototype) return {};
  if (Array.isArray(object)) return [];
  if (types.isMap(object)) return new Map();
  if (types.isSet(object)) return new Set();
  if (types.isDate(object)) return new Date(Date.prototype.getTime.call(object));
  return isError(object) ? new Error() : {};
}

/** What has been read of one object. An object among its members is there as its own draft. */
export class Draft<Place> {
  readonly #object: object;
  /** The rules for secrets at its place. */
  place: Place;
  /** The key that it was first met under, for its `toJSON`. Undefined if it is itself the result of a `toJSON`. */
  key: string | undefined;
  /** The items of a list or a Set, or a Map's keys and values by turns. */
  items: unknown[] | undefined = undefined;
  keys: readonly Key[] = [];
  fields: PropertyDescriptor[] = [];
  /** What `contentsOf` gave. */
  contents: unknown = undefined;
  copy: object | undefined = undefined;

  constructor(object: object, place: Place, key: string | undefined) {
    this.#object = object;
    this.place = place;
    this.key = key;
  }

  get object(): object {
    return this.#object;
  }

  /** Unlike `instanceof`, this runs no trap of a proxy. */
  static is(value: unknown): value is Draft<unknown> {
    return typeof value === 'object' && value !== null && #object in value;
  }
}

/** Reads objects level by level, so that any depth takes no recursion and what is cut is what lies deepest. */
export abstract class Copier<Place extends Secrets, D extends Draft<Place>> {
  protected readonly drafts = new Map<object, D>();
  protected readonly unread: D[] = [];
  readonly #unfilled: D[] = [];

  /** What goes into `parent`'s draft for one of its members. `place` is undefined if the member is a secret. */
  protected abstract member(parent: D, value: unknown, place: Place | undefined, key: Key | number): unknown;
  /** How many of an object's items, or of its keys, may be read. */
  protected abstract room(of: 'items' | 'keys'): number;
  /** The object to use where a draft stands. */
  protected abstract resolve(draft: D): unknown;
  /** Completes a copy that has all that was read. */
  protected abstract finish(draft: D, copy: object): void;

  /** The name of a field in the copy. */
  protected rename(_draft: D, key: Key): Key {
    return key;
  }

  /** The draft gets a member for each of the object's items and fields. No getter is called. */
  protected read(draft: D): void {
    const { object, place } = draft;
    if (Array.isArray(object)) this.#readList(draft, object);
    else if (Object.getPrototypeOf(object) !== Object.prototype && (types.isMap(object) || types.isSet(object)))
      this.#readCollection(draft, object);
    draft.keys = fieldKeys(object);
    draft.fields = [];
    const room = this.room('keys');
    for (const key of draft.keys) {
      if (draft.fields.length >= room) break;
      const field = descriptorOf(object, key);
      const isData = 'value' in field;
      const inner = place.under(nameOf(key), isData ? field.value : UNREAD, object) as Place | undefined;
      if (isData || inner === undefined) {
        const value = this.member(draft, field.value, inner, key);
        if (isData) field.value = value;
        draft.fields.push(isData ? field : { value, enumerable: field.enumerable === true });
      } else draft.fields.push(field);
    }
  }

  /** Adds what the walk would show of a `Headers` or a stream, which a copy has no private state to give. */
  protected readContents(draft: D): void {
    if (Object.getPrototypeOf(draft.object) === Object.prototype) return;
    const contents = contentsOf(draft.object, draft.place);
    if (contents !== undefined) draft.contents = this.member(draft, contents, draft.place, '');
  }

  #readList(draft: D, list: readonly unknown[]): void {
    const items: unknown[] = [];
    draft.items = items;
    const count = Math.min(list.length, this.room('items'));
    const readItem = (index: number): void => {
      const place = draft.place.underItem(index, list[index], index === 0 ? undefined : list[index - 1]);
      items[index] = this.member(draft, list[index], place as Place | undefined, index);
    };
    for (let index = 0; index < count; index++) {
      if (index in list) readItem(index);
      else if (index > LONGEST_KEYED_LIST) {
        // A list may be nearly all holes, and as long as it likes.
        for (const key of Object.keys(list)) if (Number(key) > index && Number(key) < count) readItem(Number(key));
        break;
      }
    }
    items.length = count;
  }

  #readCollection(draft: D, collection: ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>): void {
    const { place } = draft;
    const items: unknown[] = [];
    draft.items = items;
    const isMap = types.isMap(collection);
    const room = this.room('items');
    let index = 0;
    for (const [key, value] of collection.entries()) {
      if (index >= room) break;
      const name = isMap && typeof key === 'string' ? key : index;
      if (isMap) items.push(this.member(draft, key, place, index));
      items.push(this.member(draft, value, place.under(name, value, collection) as Place | undefined, name));
      index++;
    }
  }

  /** The copy of a draft's object. It is empty until `fill` is called. */
  protected copyOf(draft: D): object {
    if (draft.copy === undefined) {
      draft.copy = emptyLike(draft.object);
      this.#unfilled.push(draft);
    }
    return draft.copy;
  }

  protected memberValue(member: unknown): unknown {
    return Draft.is(member) ? this.resolve(member as D) : member;
  }

  /** Fills each copy that has been asked for, and those that they lead to. */
  protected fill(): void {
    for (const draft of this.#unfilled) {
      try {
        this.#fill(draft, draft.copy as object);
      } catch {
        // A proxy that refuses to be read leaves its copy without the rest.
      }
    }
    this.#unfilled.length = 0;
  }

  #fill(draft: D, copy: object): void {
    const { items = [], keys, fields } = draft;
    if (Array.isArray(copy)) {
      copy.length = items.length;
      items.forEach((item, index) => {
        copy[index] = this.memberValue(item);
      });
    } else if (copy instanceof Map) {
      for (let at = 0; at < items.length; at += 2)
        copy.set(this.memberValue(items[at]), this.memberValue(items[at + 1]));
    } else if (copy instanceof Set) for (const item of items) copy.add(this.memberValue(item));
    for (let index = 0; index < fields.length; index++) {
      const field = fields[index] as PropertyDescriptor;
      const name = this.rename(draft, keys[index] as Key);
      const isData = 'value' in field;
      const value = this.memberValue(field.value);
      // Assigning is several times quicker, but would take `__proto__` for the prototype.
      if (isData && field.enumerable && !(name in copy)) (copy as Record<Key, unknown>)[name] = value;
      else
        Reflect.defineProperty(copy, name, { ...field, ...(isData && { value, writable: true }), configurable: true });
    }
    if (draft.contents !== undefined)
      copiedContents.set(copy, this.memberValue(draft.contents) as Record<string, unknown>);
    this.finish(draft, copy);
  }
}
