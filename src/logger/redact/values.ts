import { types } from 'node:util';
import { isError } from '../../core/data';
import { REDACTED } from './text';

export interface Secrets {
  isKey(key: unknown): boolean;
  inText(text: string): string;
}

/** What an object holds: own properties, and the entries of a Map or Set. Getters are not called. */
function contentsOf(object: object): [key: unknown, value: unknown][] {
  const own = Reflect.ownKeys(object).map((key): [unknown, unknown] => [key, descriptorOf(object, key)?.value]);
  if (types.isMap(object)) return [...own, ...object, ...[...object.keys()].map((key): [unknown, unknown] => [0, key])];
  return types.isSet(object) ? [...own, ...[...object].map((item): [unknown, unknown] => [0, item])] : own;
}

/** In newer versions of V8 an error's stack is a getter that works only on that error. */
function descriptorOf(object: object, key: PropertyKey): PropertyDescriptor | undefined {
  if (key === 'stack' && isError(object)) return { value: object.stack, writable: true };
  return Reflect.getOwnPropertyDescriptor(object, key);
}

const isContainer = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !ArrayBuffer.isView(value);

/** The objects in `root` from which a secret can be reached. Loops, not recursion: any depth must work. */
function objectsWithSecrets(root: object, secrets: Secrets): Set<object> {
  const parents = new Map<object, object[]>([[root, []]]);
  const found = new Set<object>();
  for (const object of parents.keys()) {
    try {
      for (const [key, value] of contentsOf(object)) {
        if (secrets.isKey(key) || (typeof value === 'string' && secrets.inText(value) !== value)) found.add(object);
        else if (isContainer(value) && parents.get(value)?.push(object) === undefined) parents.set(value, [object]);
      }
    } catch {
      // A proxy that refuses to be read.
    }
  }
  for (const object of found) for (const parent of parents.get(object) ?? []) found.add(parent);
  return found;
}

function emptyLike(object: object): object {
  if (Array.isArray(object)) return [];
  if (types.isMap(object)) return new Map();
  if (types.isSet(object)) return new Set();
  return isError(object) ? new Error() : {};
}

/** `root` without its secrets. Only the objects that lead to one are copied, and none of the caller's is changed. */
export function withoutSecrets<T>(root: T, secrets: Secrets): T {
  if (!isContainer(root)) return root;
  const copies = new Map([...objectsWithSecrets(root, secrets)].map((object) => [object, emptyLike(object)]));
  const clean = (key: unknown, value: unknown): unknown => {
    if (secrets.isKey(key)) return REDACTED;
    return typeof value === 'string' ? secrets.inText(value) : (copies.get(value as object) ?? value);
  };
  for (const [object, copy] of copies) {
    if (types.isMap(object))
      for (const [key, value] of object) (copy as Map<unknown, unknown>).set(clean(0, key), clean(key, value));
    if (types.isSet(object)) for (const item of object) (copy as Set<unknown>).add(clean(0, item));
    for (const key of Reflect.ownKeys(object)) {
      const descriptor = descriptorOf(object, key) ?? {};
      const { enumerable, configurable } = descriptor;
      const isData = 'value' in descriptor || secrets.isKey(key);
      Reflect.defineProperty(
        copy,
        key,
        isData ? { value: clean(key, descriptor.value), writable: true, enumerable, configurable } : descriptor,
      );
    }
    Object.setPrototypeOf(copy, Object.getPrototypeOf(object));
  }
  return (copies.get(root) ?? root) as T;
}
