import { inspect, types } from 'node:util';
import { isError } from '../../core/data';
import { printable } from '../../core/message';
import { REDACTED } from '../secrets';
import type { Place } from './place';
import {
  classGetters,
  customPrinter,
  descriptorOf,
  type Finding,
  fieldKeys,
  isContainer,
  isSealed,
  type Method,
  nameOf,
  type Reach,
  Search,
} from './search';

function emptyLike(object: object): object {
  if (Array.isArray(object)) return Array.prototype.slice.call(object);
  if (types.isMap(object)) return new Map();
  if (types.isSet(object)) return new Set();
  if (types.isDate(object)) return new Date(object.getTime());
  return isError(object) ? new Error() : {};
}

/** Makes the copies of the objects that one search found. */
class Copier {
  readonly #findings: ReadonlyMap<object, Finding>;
  readonly #reach: Reach;
  readonly #copies = new Map<object, object>();

  constructor(findings: ReadonlyMap<object, Finding>, reach: Reach) {
    this.#findings = findings;
    this.#reach = reach;
  }

  copy(root: object, place: Place): unknown {
    const result = this.#clean(root, place);
    // The map grows as the copies are filled, so any depth takes no recursion.
    for (const [object, copy] of this.#copies) {
      try {
        this.#fill(this.#findings.get(object) as Finding, copy);
      } catch {
        // A proxy that refuses to be read leaves its copy without the rest.
      }
    }
    return result;
  }

  #clean(value: unknown, place: Place | undefined): unknown {
    if (!isContainer(value) || place === undefined) return withoutSecrets(value, place, this.#reach);
    const finding = this.#findings.get(value);
    if (finding === undefined) return this.#reach.isHandedOn ? REDACTED : value;
    if (!finding.holds && !finding.shows) return value;
    const copy = this.#copies.get(value) ?? emptyLike(value);
    this.#copies.set(value, copy);
    return copy;
  }

  #fill(finding: Finding, copy: object): void {
    const { object, place } = finding;
    const { items, isHandedOn } = this.#reach;
    if (Array.isArray(copy)) {
      const list = object as unknown[];
      // A method of the list's owner may read further than the search did.
      copy.some((item, index) => {
        if (index < items) copy[index] = this.#clean(item, place.underItem(index, item, list[index - 1]));
        return index >= items;
      });
    } else if (types.isMap(object) || types.isSet(object)) {
      let index = 0;
      for (const [key, value] of object.entries()) {
        const item = this.#clean(
          value,
          place.under(typeof key === 'string' && types.isMap(object) ? key : index, value, object),
        );
        if (copy instanceof Map) copy.set(key === value ? key : this.#clean(key, place), item);
        else (copy as Set<unknown>).add(item);
        index++;
      }
    }
    for (const key of fieldKeys(object)) {
      const descriptor = descriptorOf(object, key);
      const inner = place.under(nameOf(key), descriptor.get ?? descriptor.value, object);
      const name = isHandedOn && typeof key === 'string' ? place.inText(key) : key;
      const { enumerable } = descriptor;
      if (descriptor.get !== undefined && inner !== undefined) {
        const getter = this.#guarded(finding, descriptor, inner);
        Reflect.defineProperty(copy, name, { ...getter, enumerable, configurable: true });
        continue;
      }
      const value = this.#clean(descriptor.value, inner);
      // Assigning is several times quicker, but would take `__proto__` for the prototype.
      if (enumerable && !(name in copy)) (copy as Record<PropertyKey, unknown>)[name] = value;
      else Reflect.defineProperty(copy, name, { value, writable: true, enumerable, configurable: true });
    }
    this.#giveClass(finding, copy);
  }

  /** A getter of the copy's. The copy has no private fields, so what fails on it is asked of the original. */
  #guarded({ object, holds }: Finding, { get, set }: PropertyDescriptor, place: Place | undefined): PropertyDescriptor {
    const reach = this.#reach;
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

  /** The copy is of the original's class, with a layer between them that redacts what the class's code shows. */
  #giveClass(finding: Finding, copy: object): void {
    const { object, place } = finding;
    const layer = new Map<PropertyKey, PropertyDescriptor>();
    for (const [name, getter] of classGetters(object))
      layer.set(name, this.#guarded(finding, getter, place.under(name, getter, object)));
    for (const name of ['toJSON', 'toString', inspect.custom] as const) {
      const method = customPrinter(object, name);
      if (method === undefined && (name !== inspect.custom || !isSealed(object))) continue;
      const value = this.#way(finding, name, method);
      if (Object.hasOwn(copy, name)) Object.defineProperty(copy, name, { value });
      else layer.set(name, { value });
    }
    const type = Object.getPrototypeOf(object) as object | null;
    Object.setPrototypeOf(copy, layer.size === 0 ? type : Object.create(type, Object.fromEntries(layer)));
  }

  /**
   * A way of printing the copy. The method is called on the copy, since it may show a secret field with no key before
   * it. If it needs private fields, it is called on the original, unless that has such a field.
   */
  #way({ object, place, holds }: Finding, name: string | symbol, method: Method | undefined): Method {
    const reach = this.#reach;
    const hasSecretField = holdsSecret(object, place);
    const call = (copy: object, args: unknown[]): unknown => {
      if (method === undefined) return printable(object);
      try {
        if (holds) return method.apply(copy, args);
      } catch {
        if (hasSecretField)
          return name === 'toString' ? inspect({ ...copy }, { customInspect: false }) : fieldsOf(copy);
      }
      return method.apply(object, args);
    };
    return function way(this: unknown, ...args) {
      const shown = hidingThrown(place, () => call(this as object, args));
      if (shown === this || shown === object) return this;
      return typeof shown === 'string' ? place.inPrinted(shown) : withoutSecrets(shown, place, reach);
    };
  }
}

const holdsSecret = (object: object, place: Place): boolean =>
  fieldKeys(object).some((key) => {
    const { get, value } = descriptorOf(object, key);
    return place.under(nameOf(key), get ?? value, object) === undefined;
  });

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
  if (!isContainer(value)) {
    const mayHit = reach.isHandedOn && place.hasPatterns && (typeof value === 'number' || typeof value === 'bigint');
    return mayHit && place.inText(`${value}`) !== `${value}` ? REDACTED : value;
  }
  const { findings } = new Search(value, place, reach);
  const { holds, shows } = findings.get(value) as Finding;
  return holds || shows ? new Copier(findings, reach).copy(value, place) : value;
}

const NEAR: Reach = { depth: 0, items: 100, characters: 10_000, objects: 100, isHandedOn: false };

/** What an object's `toJSON` is called on, so that it can't show a secret field under another name. */
export function shielded(object: object, place: Place): object {
  const hasSecretField = holdsSecret(object, place);
  return hasSecretField ? (withoutSecrets(object, place, NEAR) as object) : object;
}
