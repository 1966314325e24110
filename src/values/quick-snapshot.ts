import { types } from 'node:util';
import { bytesOf, detached, LONGEST_TEXT, OBJECT_BYTES, VALUE_BYTES } from './snapshot';

/** Past these, a value is left to `Snapshot`, which knows cycles and cuts what lies deepest. */
const QUICK_DEPTH = 4;
const QUICK_VALUES = 200;
const UNFIT = Symbol('unfit');

/** Whether the console would print a copy by fields just as it prints the object. No code of the program's is run. */
function printsByFields(object: object): boolean {
  if (types.isProxy(object) || Object.getOwnPropertySymbols(object).length > 0) return false;
  if (Array.isArray(object) && object.length > QUICK_VALUES) return false;
  const keys = Object.keys(object);
  // A list with holes, or with keys of other kinds.
  if (Array.isArray(object) && (keys.length !== object.length || (keys.at(-1) ?? '-1') !== `${keys.length - 1}`))
    return false;
  for (const key of keys) if (!('value' in (Object.getOwnPropertyDescriptor(object, key) ?? {}))) return false;
  return true;
}

/** A short cut for most calls, which have no objects but small, plain ones. It takes under half the time. */
export class QuickSnapshot {
  bytes = 0;
  #count = 0;

  /** Undefined if there is any other object. The one at `dataIndex` will be written only as JSON, and never printed. */
  of(args: readonly unknown[], dataIndex: number): unknown[] | undefined {
    const copies = args.slice();
    try {
      for (let index = 0; index < args.length; index++) {
        copies[index] = this.#copy(args[index], QUICK_DEPTH, index !== dataIndex);
        if (copies[index] === UNFIT) return undefined;
      }
      return copies;
    } catch {
      return undefined;
    }
  }

  #copy(value: unknown, depth: number, isPrinted: boolean): unknown {
    this.bytes += VALUE_BYTES;
    if (typeof value === 'string') {
      this.bytes += bytesOf(value);
      return value.length > LONGEST_TEXT ? UNFIT : detached(value);
    }
    if (typeof value !== 'object' || value === null) return typeof value === 'function' ? UNFIT : value;
    const isList = Array.isArray(value);
    // The class comes first, since listing the keys of a large Buffer takes minutes.
    const prototype: unknown = Object.getPrototypeOf(value);
    // A parsed query and a request's parameters have no prototype.
    const isPlain = isList ? prototype === Array.prototype : prototype === Object.prototype || prototype === null;
    if (depth === 0 || !isPlain || (prototype === null && types.isModuleNamespaceObject(value))) return UNFIT;
    if ((isPrinted && !printsByFields(value)) || 'toJSON' in value) return UNFIT;
    this.bytes += OBJECT_BYTES;
    if (isList) {
      this.#count += value.length;
      const items = this.#count > QUICK_VALUES ? [UNFIT] : value.map((item) => this.#copy(item, depth - 1, isPrinted));
      return items.includes(UNFIT) ? UNFIT : items;
    }
    // An object with no prototype is a hash table, which is slow to make, and only the console shows the difference.
    const copy: Record<string, unknown> = prototype !== null ? { ...value } : isPrinted ? Object.create(null) : {};
    const fields = prototype === null ? (value as typeof copy) : copy;
    for (const key of Object.keys(fields)) {
      const field = this.#copy(fields[key], depth - 1, isPrinted);
      if (field === UNFIT || ++this.#count > QUICK_VALUES || key === '__proto__') return UNFIT;
      this.bytes += key.length;
      copy[key] = field;
    }
    return copy;
  }
}
