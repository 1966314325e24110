import type { Data } from '../../core/data';
import { NO_SECRETS, REDACTED, type Secrets } from '../../values/secrets';
import { cutEntry, type Walk } from '../../values/walk';
import type { TopKeys } from './top-keys';

/** Once a large value has used up the room, the keys after it get this much more, or an eighth of the limit. */
const LAST_ROOM = 1024;
/** Up to this many, searching a list is quicker than making a set. */
const FEW_KEYS = 16;
const OBJECTS_OR_NOTHING = /^(?:\[?\{|\[\]|null)/;

/** Puts the keys of several objects side by side at the top level of one line, with no name twice. */
export class Fields {
  readonly #walk: Walk;
  readonly #keys: TopKeys;
  /** The keys of each object. An earlier object has the first right to a name. */
  readonly #groups: readonly (readonly string[])[];
  #lastRoom: number;
  #cut = 0;
  /** Every key of the line and every name given. Made only for a line in which names may clash. */
  #used: Set<string> | undefined = undefined;
  #given: Set<string> | undefined = undefined;

  constructor(walk: Walk, keys: TopKeys, groups: readonly (readonly string[])[]) {
    this.#walk = walk;
    this.#keys = keys;
    this.#groups = groups;
    this.#lastRoom = Math.min(LAST_ROOM, Math.floor(walk.left / 8));
  }

  /** Whether anything more can be written. */
  makeRoom(): boolean {
    if (this.#walk.left > 0) return true;
    this.#walk.left = this.#lastRoom;
    this.#lastRoom = 0;
    return this.#walk.left > 0;
  }

  /** The fields of one of the objects, each after a comma. `secrets` replace those that the values have by their keys. */
  write(object: Data, group: number, secrets?: Secrets): string {
    const keys = this.#groups[group] as readonly string[];
    if (keys.length === 0) return '';
    const walk = this.#walk;
    const isEarlier = this.#earlierThan(group);
    let text = '';
    walk.enter(object);
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index] as string;
      if (walk.left <= 0 && !this.makeRoom()) {
        this.#cut += keys.length - index;
        break;
      }
      const field = this.#keys.field(key);
      if (field.name === undefined) continue;
      let { lead } = field;
      if (lead === undefined || isEarlier?.(key)) {
        const name = walk.key(this.#freeName(key, field.name, isEarlier?.(key) ?? false), NO_SECRETS);
        if (name === undefined) {
          this.#cut++;
          continue;
        }
        lead = `,${name}`;
      } else walk.left -= field.bytes;
      const value = walk.member(object, key, this.#keys.secrets, secrets ?? field.secrets);
      if (value === undefined) continue;
      text += lead + value;
      if (field.nameIfPlain !== undefined && !OBJECTS_OR_NOTHING.test(value) && !lead.startsWith(',"_'))
        this.#keys.onPlainValue?.(key, field.nameIfPlain);
    }
    walk.leave();
    return text;
  }

  /** Says how many keys found no room, if any. */
  end(): string {
    return this.#cut === 0 ? '' : `,${cutEntry(this.#cut)}`;
  }

  #earlierThan(group: number): ((key: string) => boolean) | undefined {
    let earlier: readonly string[] | undefined;
    for (let index = 0; index < group; index++) {
      const keys = this.#groups[index] as readonly string[];
      if (keys.length > 0) earlier = earlier?.concat(keys) ?? keys;
    }
    if (earlier === undefined) return undefined;
    const list = earlier;
    if (list.length <= FEW_KEYS) return (key) => list.includes(key);
    const set = new Set(list);
    return (key) => set.has(key);
  }

  #freeName(key: string, wanted: string, isEarlier: boolean): string {
    this.#used ??= new Set(this.#groups.flat());
    this.#given ??= new Set();
    // Keys that redaction has made alike are numbered, since underscores would grow with their count.
    let name =
      wanted !== key && wanted.includes(REDACTED) && this.#given.has(wanted) ? `${wanted}${this.#given.size}` : wanted;
    if (isEarlier || this.#keys.isTaken(name) || this.#given.has(name)) {
      do name = `_${name}`;
      while (this.#used.has(name) || this.#given.has(name) || this.#keys.isTaken(name));
    }
    this.#given.add(name);
    return name;
  }
}
