/**
 * A Map for keys that come from the program, and so may never stop coming. When it is full it starts again empty, which
 * costs a look-up nothing, unlike keeping the keys in order of use.
 */
export class Cache<Key, Value> extends Map<Key, Value> {
  readonly #capacity: number;

  constructor(capacity: number) {
    super();
    this.#capacity = capacity;
  }

  override set(key: Key, value: Value): this {
    if (this.size >= this.#capacity && !this.has(key)) this.clear();
    return super.set(key, value);
  }
}
