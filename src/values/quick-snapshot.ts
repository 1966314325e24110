import { bytesOf, detached, LONGEST_TEXT, OBJECT_BYTES, VALUE_BYTES } from './snapshot';

/** Past these, a value is left to `Snapshot`, which knows cycles and cuts what lies deepest. */
const QUICK_DEPTH = 4;
const QUICK_VALUES = 200;
const UNFIT = Symbol('unfit');

/**
 * A short cut for most calls, which have no object but small, plain data. Data that is only ever written as JSON can be
 * copied by its fields alone, in a quarter of the time.
 */
export class QuickSnapshot {
  bytes = 0;
  #count = 0;

  /** Undefined if there is any object besides such data at `dataIndex`. */
  of(args: readonly unknown[], dataIndex: number): unknown[] | undefined {
    const copies = args.slice();
    try {
      for (let index = 0; index < args.length; index++) {
        copies[index] = this.#copy(args[index], index === dataIndex ? QUICK_DEPTH : 0);
        if (copies[index] === UNFIT) return undefined;
      }
      return copies;
    } catch {
      return undefined;
    }
  }

  #copy(value: unknown, depth: number): unknown {
    this.bytes += VALUE_BYTES;
    if (typeof value === 'string') {
      this.bytes += bytesOf(value);
      return value.length > LONGEST_TEXT ? UNFIT : detached(value);
    }
    if (typeof value !== 'object' || value === null) return typeof value === 'function' ? UNFIT : value;
    if (depth === 0 || 'toJSON' in value) return UNFIT;
    this.bytes += OBJECT_BYTES;
    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype === Array.prototype && Array.isArray(value)) {
      this.#count += value.length;
      const items = this.#count > QUICK_VALUES ? [UNFIT] : value.map((item) => this.#copy(item, depth - 1));
      return items.includes(UNFIT) ? UNFIT : items;
    }
    if (prototype !== Object.prototype) return UNFIT;
    const copy: Record<string, unknown> = { ...value };
    for (const key in copy) {
      const field = this.#copy(copy[key], depth - 1);
      if (field === UNFIT || ++this.#count > QUICK_VALUES || key === '__proto__') return UNFIT;
      this.bytes += key.length;
      copy[key] = field;
    }
    return copy;
  }
}
