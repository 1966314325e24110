import { isPlainObject } from '../../config/kinds';
import { BAGS } from '../parsed-entry';

type Fields = Readonly<Record<string, unknown>>;

/** Which fields are shown: only those named in `fields`, if it is given, and none named in `hide`. */
export class FieldChoice {
  readonly #only: readonly string[] | undefined;
  readonly #hide: readonly string[];
  /** The names that no entry has had so far. */
  readonly unmet: Set<string>;

  constructor(fields: readonly string[] | undefined, hide: readonly string[] = []) {
    this.#only = fields;
    this.#hide = hide;
    this.unmet = new Set([...(fields ?? []), ...hide]);
  }

  /** Whether a part that is shown unless it is hidden, such as the time, is hidden under any of these names. */
  hides(...names: (string | undefined)[]): boolean {
    for (const name of names) this.unmet.delete(name ?? '');
    return names.some((name) => this.#hide.includes(name ?? ''));
  }

  /** Whether a field that is left out unless it is asked for has been. */
  asksFor(name: string): boolean {
    return this.#only?.includes(name) === true;
  }

  /** A copy with the chosen fields. A name may have dots, and is looked for in the context and the data too. */
  of(fields: Fields): Record<string, unknown> {
    return this.#within(fields, [''], this.#only === undefined);
  }

  /** `prefixes` are the ways to spell the path to this object. */
  #within(fields: Fields, prefixes: readonly string[], isChosen: boolean): Record<string, unknown> {
    const kept: [string, unknown][] = [];
    for (const [key, value] of Object.entries(fields)) {
      const paths = prefixes.map((prefix) => prefix + key);
      const isWanted = this.#names(this.#only ?? [], paths) || isChosen;
      if (this.#names(this.#hide, paths)) continue;
      const inner = paths.map((path) => `${path}.`);
      if (prefixes[0] === '' && BAGS.includes(key)) inner.push('');
      const names = [...(this.#only ?? []), ...this.#hide];
      if (isPlainObject(value) && inner.some((prefix) => names.some((name) => name.startsWith(prefix)))) {
        const part = this.#within(value, inner, isWanted);
        if (isWanted || Object.keys(part).length > 0) kept.push([key, part]);
      } else if (isWanted) {
        kept.push([key, value]);
      }
    }
    return Object.fromEntries(kept);
  }

  /** Whether one of the names is a field's path, or the start of a key that has dots in it. */
  #names(names: readonly string[], paths: readonly string[]): boolean {
    const fitting = names.filter((name) => paths.some((path) => path === name || path.startsWith(`${name}.`)));
    for (const name of fitting) this.unmet.delete(name);
    return fitting.length > 0;
  }
}
