import type { Data } from '../../core/data';
import { NO_SECRETS, REDACTED, type Secrets } from '../../values/secrets';
import { cutEntry, type Walk } from '../../values/walk';
import type { Field, TopKeys } from './top-keys';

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
  /** The keys of each large object. */
  #sets: Set<string>[] | undefined = undefined;

  constructor(walk: Walk, keys: TopKeys, groups: readonly (readonly string[])[]) {
    this.#walk = walk;
    this.#keys = keys;
    this.#groups = groups;
    this.#lastRoom = Math.min(LAST_ROOM, Math.floor(walk.left / 8));
  }

  /** Whether all that was written so far would be the same in any line: no object, no clash of names, nothing cut. */
  get arePlain(): boolean {
    return this.#given === undefined && this.#walk.objects === 0 && this.#walk.left > LAST_ROOM;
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
    let mayClash = false;
    for (let index = 0; index < group; index++) mayClash ||= this.#groups[index]?.length !== 0;
    let text = '';
    let field: Field | undefined;
    walk.root = object;
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index] as string;
      if (walk.left <= 0 && !this.makeRoom()) {
        this.#cut += keys.length - index;
        break;
      }
      field = this.#keys.field(key, field);
      const isEarlier = mayClash && this.#isEarlier(key, group);
      let { lead } = field;
      if (lead !== undefined && !isEarlier) walk.left -= field.bytes;
      else lead = this.#freeLead(field, isEarlier);
      const value = lead && walk.member(object, key, this.#keys.secrets, secrets ?? field.secrets);
      if (lead === undefined || value === undefined) continue;
      // Not `+=`: a string that grows only at its end is quicker to flatten.
      text = text + lead + value;
      if (field.nameIfPlain !== undefined && !OBJECTS_OR_NOTHING.test(value) && !lead.startsWith(',"_'))
        this.#keys.onPlainValue?.(key, field.nameIfPlain);
    }
    walk.root = undefined;
    return text;
  }

  /** `,"name":` for a field whose name may be taken. Undefined if it is dropped or finds no room. */
  #freeLead({ key, name }: Field, isEarlier: boolean): string | undefined {
    if (name === undefined) return undefined;
    const text = this.#walk.key(this.#freeName(key, name, isEarlier), NO_SECRETS);
    if (text === undefined) this.#cut++;
    return text && `,${text}`;
  }

  /** Says how many keys found no room, if any. */
  end(): string {
    return this.#cut === 0 ? '' : `,${cutEntry(this.#cut)}`;
  }

  #isEarlier(key: string, group: number): boolean {
    for (let index = 0; index < group; index++) {
      const keys = this.#groups[index] as readonly string[];
      if (keys.length > FEW_KEYS) {
        this.#sets ??= [];
        this.#sets[index] ??= new Set(keys);
        if (this.#sets[index]?.has(key)) return true;
      } else for (let at = 0; at < keys.length; at++) if (keys[at] === key) return true;
    }
    return false;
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
