import { inspect, types } from 'node:util';
import { isError } from '../../core/data';
import type { Place } from './place';

/** How much of a value is looked at. */
export interface Reach {
  readonly depth: number;
  /** Of each list, Map or Set. */
  readonly items: number;
  /** Of each string. */
  readonly characters: number;
  readonly objects: number;
  /** The copy goes to the program's own code, and not to a printer whose text is redacted afterwards. */
  readonly isHandedOn: boolean;
}

export const WHOLE: Reach = {
  depth: Infinity,
  items: Infinity,
  characters: Infinity,
  objects: Infinity,
  isHandedOn: true,
};

/** What was found out about one object. */
export class Finding {
  readonly object: object;
  readonly parents: Finding[] = [];
  /** An object that is met at several places has the rules of them all. */
  place: Place;
  /** How many levels below it are looked at. */
  depth: number;
  /** A secret is among its fields, or can be reached from them. */
  holds = false;
  /** One of its getters or methods may show a secret. */
  shows = false;
  /** Its own code prints it, or an object above it, and may go deeper than Node does. */
  isOwnPrinted = false;

  constructor(object: object, place: Place, depth: number) {
    this.object = object;
    this.place = place;
    this.depth = depth;
  }
}

/** Asking a longer list for its keys would make a string of each index. */
const LONGEST_KEYED_LIST = 10_000;
/** Proxies and `toJSON` can make up objects without end. Past this many, they count as secret. */
const MOST_MADE_UP = 100_000;
/** How far below an object its own way of printing is taken to reach. */
const OWN_DEPTH = 3;

const DEEP = { depth: 16, maxArrayLength: null, maxStringLength: null };

const BUILT_IN_TEXTS = new Set<unknown>([Object, Array, Error, Date, RegExp].map((type) => type.prototype.toString));

export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** One of the methods by which an object is printed, unless it is the language's own. */
export function customPrinter(object: object, name: 'toJSON' | 'toString' | symbol): Method | undefined {
  const method: unknown = Reflect.get(object, name);
  const isOwn = typeof method === 'function' && !BUILT_IN_TEXTS.has(method) && method !== Date.prototype.toJSON;
  return isOwn ? (method as Method) : undefined;
}

/** Node can print what is inside it, and no code can read that. */
export const isSealed = (object: object): boolean =>
  types.isPromise(object) || types.isMapIterator(object) || types.isSetIterator(object) || types.isStringObject(object);

export const isContainer = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !ArrayBuffer.isView(value);

export const nameOf = (key: string | symbol): string => (typeof key === 'string' ? key : (key.description ?? ''));

/** The own keys, but for a list's items. */
export function fieldKeys(object: object): (string | symbol)[] {
  if (!Array.isArray(object)) return Reflect.ownKeys(object);
  if (object.length > LONGEST_KEYED_LIST) return [];
  const keys = Reflect.ownKeys(object);
  return keys.slice(keys.indexOf('length') + 1);
}

/** In newer versions of V8 an error's stack is a getter that works only on that error. */
export function descriptorOf(object: object, key: PropertyKey): PropertyDescriptor {
  if (key === 'stack' && isError(object)) return { value: object.stack, writable: true, configurable: true };
  return Reflect.getOwnPropertyDescriptor(object, key) ?? {};
}

/** The getters that an object has from its classes. */
export function classGetters(object: object): [string, PropertyDescriptor][] {
  const getters: [string, PropertyDescriptor][] = [];
  const isBuiltIn = (type: object): boolean => [Array, Map, Set, Error].some(({ prototype }) => prototype === type);
  let type = Object.getPrototypeOf(object) as object | null;
  for (
    let count = 0;
    count < 32 && type !== null && Object.getPrototypeOf(type) !== null && !isBuiltIn(type);
    count++
  ) {
    getters.unshift(...Object.entries(Object.getOwnPropertyDescriptors(type)).filter(([, { get }]) => get));
    type = Object.getPrototypeOf(type);
  }
  return getters;
}

/** Goes through a value, level by level, for the objects from which a secret can be reached. No getter is called. */
export class Search {
  readonly findings = new Map<object, Finding>();
  readonly #reach: Reach;
  readonly #queue: Finding[] = [];
  #madeUp = 0;

  constructor(root: object, place: Place, reach: Reach) {
    this.#reach = reach;
    this.#add(root, place, reach.depth);
    const found: Finding[] = [];
    for (const finding of this.#queue) {
      try {
        this.#look(finding);
      } catch {
        // A proxy that refuses to be read shows nothing to anybody else either.
      }
      if (finding.holds || finding.shows) found.push(finding);
    }
    for (const { parents } of found) {
      for (const parent of parents) {
        if (!parent.holds) found.push(parent);
        parent.holds = true;
      }
    }
  }

  #add(object: object, place: Place, depth: number): Finding {
    let finding = this.findings.get(object);
    if (finding === undefined) {
      finding = new Finding(object, place, depth);
      this.findings.set(object, finding);
      this.#queue.push(finding);
    } else if (finding.place.and(place) !== finding.place) {
      finding.place = finding.place.and(place);
      this.#queue.push(finding);
    }
    return finding;
  }

  #look(finding: Finding): void {
    const { object, place } = finding;
    const { items, isHandedOn } = this.#reach;
    if (
      !isHandedOn &&
      !finding.isOwnPrinted &&
      (customPrinter(object, inspect.custom) ?? customPrinter(object, 'toJSON'))
    ) {
      finding.isOwnPrinted = true;
      finding.depth = Math.max(finding.depth, OWN_DEPTH);
    }
    if (finding.depth < 0) return;
    for (const key of fieldKeys(object)) {
      const { value, get } = descriptorOf(object, key);
      this.#member(finding, value, place.under(nameOf(key), get ?? value, object));
      if (isHandedOn && (get !== undefined || (typeof key === 'string' && place.inText(key) !== key)))
        finding.shows = true;
    }
    if (Array.isArray(object)) {
      for (let index = 0, count = Math.min(object.length, items); index < count; index++) {
        // A list may be nearly all holes, and as long as it likes.
        if (index > LONGEST_KEYED_LIST && !(index in object)) break;
        this.#member(
          finding,
          object[index],
          place.underItem(index, object[index], index === 0 ? undefined : object[index - 1]),
        );
      }
    } else if (types.isMap(object) || types.isSet(object)) {
      let index = 0;
      for (const [key, value] of object.entries()) {
        if (index >= items) break;
        if (key !== value) this.#member(finding, key, place);
        this.#member(
          finding,
          value,
          place.under(typeof key === 'string' && types.isMap(object) ? key : index, value, object),
        );
        index++;
      }
    }
    if (isHandedOn && !finding.holds) finding.shows ||= this.#shows(finding);
  }

  #member(parent: Finding, value: unknown, place: Place | undefined): void {
    const { characters, objects, isHandedOn } = this.#reach;
    if (place === undefined) parent.holds = true;
    else if (typeof value === 'string') {
      const seen = value.length > characters ? value.slice(0, characters) : value;
      parent.holds ||= place.inText(seen) !== seen;
    } else if (!isContainer(value)) {
      const isNumber = typeof value === 'number' || typeof value === 'bigint';
      if (isHandedOn && isNumber && place.hasPatterns) parent.holds ||= place.inText(`${value}`) !== `${value}`;
    } else if (types.isProxy(value) && ++this.#madeUp > MOST_MADE_UP) parent.holds = true;
    else if (this.findings.size < objects) {
      const finding = this.#add(value, place, parent.depth - 1);
      finding.isOwnPrinted ||= parent.isOwnPrinted;
      if (finding.parents.at(-1) !== parent) finding.parents.push(parent);
    }
  }

  /** Whether printing it in any way shows a secret. */
  #shows(finding: Finding): boolean {
    const { object, place } = finding;
    const isTold = (text: string): boolean => place.inPrinted(text) !== text;
    try {
      if (
        classGetters(object).some(
          ([name]) => place.under(name, object, object) === undefined && Reflect.get(object, name),
        )
      )
        return true;
      if (customPrinter(object, 'toString') && isTold(String(object))) return true;
      if (isSealed(object) && isTold(inspect(object, DEEP))) return true;
      const [toJSON, show] = [customPrinter(object, 'toJSON'), customPrinter(object, inspect.custom)];
      if ((toJSON ?? show) && ++this.#madeUp > MOST_MADE_UP) return true;
      const options = { ...inspect.defaultOptions, ...DEEP, stylize: (text: string) => text };
      for (const shown of [toJSON?.call(object), show?.call(object, DEEP.depth, options, inspect)]) {
        if (typeof shown !== 'string') this.#member(finding, shown, place);
        else if (isTold(shown)) return true;
      }
      return false;
    } catch {
      return true; // What it throws may tell a secret too.
    }
  }
}
