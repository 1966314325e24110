import { inspect, types } from 'node:util';
import { printable } from '../../core/text/message';
import { Copier, customPrinter, Draft, descriptorOf, fieldKeys, type Key, type Method, nameOf } from '../copy';
import { REDACTED, UNREAD } from '../secrets';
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

const ALL = Number.POSITIVE_INFINITY;
export const WHOLE: Reach = { depth: ALL, items: ALL, characters: ALL, objects: ALL, isHandedOn: true };
const NEAR: Reach = { depth: 0, items: 100, characters: 10_000, objects: 100, isHandedOn: false };

/** Proxies and `toJSON` can generate new objects for ever. Any past this many are redacted. */
const MOST_MADE_UP = 100_000;
/** How many levels are searched below an object that has a custom printer. */
const OWN_DEPTH = 3;
const DEEP = { depth: 16, maxArrayLength: null, maxStringLength: null };

/** Whether its contents are internal state, which `inspect` prints but no property gives. */
const isSealed = (object: object): boolean =>
  types.isPromise(object) || types.isMapIterator(object) || types.isSetIterator(object) || types.isStringObject(object);

const isContainer = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !ArrayBuffer.isView(value);

const hasSecretField = (object: object, place: Place): boolean =>
  fieldKeys(object).some((key) => {
    const { get, value } = descriptorOf(object, key);
    return place.under(nameOf(key), get ?? value, object) === undefined;
  });

/** The getters that an object has from its classes. */
function classGetters(object: object): [string, PropertyDescriptor][] {
  const getters: [string, PropertyDescriptor][] = [];
  const isBuiltIn = (type: object): boolean =>
    Object.getPrototypeOf(type) === null || [Array, Map, Set, Error].some(({ prototype }) => prototype === type);
  let type = Object.getPrototypeOf(object) as object | null;
  for (let count = 0; count < 32 && type !== null && !isBuiltIn(type); count++) {
    getters.unshift(...Object.entries(Object.getOwnPropertyDescriptors(type)).filter(([, { get }]) => get));
    type = Object.getPrototypeOf(type);
  }
  return getters;
}

/** One object's result of the search for secrets. */
class Finding extends Draft<Place> {
  readonly parents: Finding[] = [];
  /** How many levels below it are looked at. */
  depth = 0;
  /** A secret is among its fields, or can be reached from them. */
  holds = false;
  /** One of its getters or methods may show a secret. */
  shows = false;
  /** Its own code prints it, or an object above it, and may go deeper than Node does. */
  isOwnPrinted = false;
}

/** Copies the objects of a value from which a secret can be reached, and shares the others. */
class Redaction extends Copier<Place, Finding> {
  readonly #reach: Reach;
  #madeUp = 0;

  constructor(reach: Reach) {
    super();
    this.#reach = reach;
  }

  of(object: object, place: Place, key: string | undefined): unknown {
    const root = this.#add(object, place, this.#reach.depth, key);
    const found: Finding[] = [];
    for (const finding of this.unread) {
      try {
        this.#search(finding);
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
    const copy = this.resolve(root);
    this.fill();
    return copy;
  }

  /** An object that is met at several places has the rules of them all. */
  #add(object: object, place: Place, depth: number, key: string | undefined): Finding {
    const known = this.drafts.get(object);
    const finding = known ?? new Finding(object, place, key);
    if (known?.place.and(place) === finding.place) return finding;
    if (known === undefined) finding.depth = depth;
    finding.place = finding.place.and(place);
    this.drafts.set(object, finding);
    this.unread.push(finding);
    return finding;
  }

  #search(finding: Finding): void {
    const { object, place } = finding;
    const { isHandedOn } = this.#reach;
    const printsItself = !isHandedOn && (customPrinter(object, inspect.custom) ?? customPrinter(object, 'toJSON'));
    if (printsItself && !finding.isOwnPrinted) {
      finding.isOwnPrinted = true;
      finding.depth = Math.max(finding.depth, OWN_DEPTH);
    }
    if (finding.depth < 0) return;
    this.read(finding);
    if (!isHandedOn) return;
    this.readContents(finding);
    finding.shows ||=
      finding.fields.some(({ get }) => get !== undefined) ||
      finding.keys.some((key) => typeof key === 'string' && place.inText(key) !== key) ||
      (!finding.holds && this.#shows(finding));
  }

  protected override room(of: 'items' | 'keys'): number {
    return of === 'items' ? this.#reach.items : ALL;
  }

  protected override member(parent: Finding, value: unknown, place: Place | undefined, key?: Key | number): unknown {
    const { characters, objects } = this.#reach;
    const isTooMany = isContainer(value) && types.isProxy(value) && ++this.#madeUp > MOST_MADE_UP;
    if (place === undefined || !isContainer(value) || isTooMany) {
      const seen = typeof value === 'string' && value.length > characters ? value.slice(0, characters) : value;
      const shown = withoutSecrets(seen, isTooMany ? undefined : place, this.#reach);
      if (Object.is(shown, seen) && place !== undefined) return value;
      parent.holds = true;
      return seen === value ? shown : withoutSecrets(value, place, this.#reach);
    }
    if (this.drafts.size >= objects && !this.drafts.has(value)) return value;
    const finding = this.#add(value, place, parent.depth - 1, key === undefined ? undefined : '');
    finding.isOwnPrinted ||= parent.isOwnPrinted;
    if (finding.parents.at(-1) !== parent) finding.parents.push(parent);
    return finding;
  }

  /** Whether printing it in any way shows a secret. */
  #shows(finding: Finding): boolean {
    const { object, place, key } = finding;
    const hasSecret = (text: string): boolean => place.inPrinted(text) !== text;
    const isSecret = ([name]: [string, unknown]): boolean =>
      place.under(name, UNREAD, object) === undefined && Boolean(Reflect.get(object, name));
    try {
      if (classGetters(object).some(isSecret)) return true;
      if (customPrinter(object, 'toString') && hasSecret(String(object))) return true;
      if (isSealed(object) && hasSecret(inspect(object, DEEP))) return true;
      const toJSON = key === undefined ? undefined : customPrinter(object, 'toJSON');
      const show = customPrinter(object, inspect.custom);
      if ((toJSON ?? show) && ++this.#madeUp > MOST_MADE_UP) return true;
      const options = { ...inspect.defaultOptions, ...DEEP, stylize: (text: string) => text };
      for (const shown of [toJSON?.call(object, key), show?.call(object, DEEP.depth, options, inspect)]) {
        if (typeof shown !== 'string') this.member(finding, shown, place);
        else if (hasSecret(shown)) return true;
      }
      return false;
    } catch {
      return true; // Its error may contain a secret, so it needs a guarded copy too.
    }
  }

  protected override resolve(finding: Finding): object {
    return finding.holds || finding.shows ? this.copyOf(finding) : finding.object;
  }

  protected override rename({ place }: Finding, key: Key): Key {
    return this.#reach.isHandedOn && typeof key === 'string' ? place.inText(key) : key;
  }

  /** The copy is of the original's class, with a layer between them that redacts what the class's code shows. */
  protected override finish(finding: Finding, copy: object): void {
    const { object, place, keys, fields } = finding;
    this.#addUnread(finding, copy);
    for (const [index, key] of keys.entries()) {
      const field = fields[index];
      if (field?.get) Reflect.defineProperty(copy, this.rename(finding, key), this.#guarded(finding, key, field));
    }
    const layer = new Map<Key, PropertyDescriptor>();
    for (const [name, getter] of classGetters(object)) layer.set(name, this.#guarded(finding, name, getter));
    for (const name of ['toJSON', 'toString', inspect.custom] as const) {
      const method = customPrinter(object, name);
      if (method === undefined && (name !== inspect.custom || !isSealed(object))) continue;
      const value = this.#printer(finding, name, method, hasSecretField(object, place));
      if (Object.hasOwn(copy, name)) Object.defineProperty(copy, name, { value });
      else layer.set(name, { value });
    }
    const type = Object.getPrototypeOf(object) as object | null;
    Object.setPrototypeOf(copy, layer.size === 0 ? type : Object.create(type, Object.fromEntries(layer)));
  }

  /** The items past the reach. Node only counts them, and a text that shows them is redacted afterwards. */
  #addUnread({ object }: Finding, copy: object): void {
    const { items } = this.#reach;
    if (Array.isArray(copy)) {
      const list = object as unknown[];
      copy.length = list.length;
      if (list.length <= items) return;
      // Unlike a loop, this skips the holes of a sparse list.
      list.forEach((item, index) => {
        if (index >= items) copy[index] = item;
      });
    } else if ((copy instanceof Map || copy instanceof Set) && (object as typeof copy).size > items) {
      for (const [key, value] of [...(object as typeof copy).entries()].slice(items))
        copy instanceof Map ? copy.set(key, value) : copy.add(value);
    }
  }

  /** A redacting getter for the copy. The copy has no private fields, so a getter that throws on it runs on the original. */
  #guarded({ object, holds, place: outer }: Finding, key: Key, { get, set }: PropertyDescriptor): PropertyDescriptor {
    const reach = this.#reach;
    const place = outer.under(nameOf(key), UNREAD, object);
    const read = (copy: unknown): unknown => {
      try {
        return get?.call(holds ? copy : object);
      } catch {
        return get?.call(object);
      }
    };
    return {
      get() {
        return place === undefined ? REDACTED : hidingThrown(place, () => withoutSecrets(read(this), place, reach));
      },
      set: set && (() => {}),
    };
  }

  /**
   * A way of printing the copy. The method is called on the copy, since it may show a secret field with no key before
   * it. If it needs private fields, it is called on the original, unless that has such a field.
   */
  #printer({ object, place, holds }: Finding, name: Key, method: Method | undefined, hasSecret: boolean): Method {
    const reach = this.#reach;
    const call = (copy: object, args: unknown[]): unknown => {
      if (method === undefined) return printable(object);
      try {
        if (holds) return method.apply(copy, args);
      } catch {
        if (hasSecret) return name === 'toString' ? inspect({ ...copy }, { customInspect: false }) : fieldsOf(copy);
      }
      return method.apply(object, args);
    };
    return function print(this: unknown, ...args) {
      const shown = hidingThrown(place, () => call(this as object, args));
      if (shown === this || shown === object) return this;
      if (name === 'toJSON' && isContainer(shown)) return new Redaction(reach).of(shown, place, undefined);
      return typeof shown === 'string' ? place.inPrinted(shown) : withoutSecrets(shown, place, reach);
    };
  }
}

const fieldsOf = (object: object): object =>
  Object.fromEntries(Object.entries(object).filter(([, value]) => typeof value !== 'function'));

function hidingThrown(place: Place, work: () => unknown): unknown {
  try {
    return work();
  } catch (thrown) {
    throw withoutSecrets(thrown, place, { ...NEAR, depth: 1 });
  }
}

/**
 * A value without its secrets, as far as `reach` goes. `place` is undefined if the whole of it is one. Only the objects
 * that lead to a secret are copied, and none of the program's is changed.
 */
export function withoutSecrets(value: unknown, place: Place | undefined, reach: Reach): unknown {
  if (place === undefined) return REDACTED;
  if (typeof value === 'string') return place.inText(value);
  if (isContainer(value)) return new Redaction(reach).of(value, place, '');
  const mayHit = reach.isHandedOn && place.hasPatterns && (typeof value === 'number' || typeof value === 'bigint');
  return mayHit && place.inText(`${value}`) !== `${value}` ? REDACTED : value;
}

/** What an object's `toJSON` is called on, so that it can't show a secret field under another name. */
export const shielded = (object: object, place: Place): object =>
  hasSecretField(object, place) ? (withoutSecrets(object, place, NEAR) as object) : object;
