import { TielogError } from '../../core/errors';
import { UNREAD } from '../../values/secrets';
import type { JsonKeys } from '../layout-options';
import { NO_SECRETS, quoted, type Secrets } from './writer';

/** What is known of a key of the context or the data. */
export interface Field {
  /** Undefined if it is dropped. */
  readonly name: string | undefined;
  /** `,"name":`, unless the name may be taken, which has to be looked into for each line. */
  readonly lead: string | undefined;
  readonly bytes: number;
  readonly secrets: Secrets | undefined;
}

// A program's keys are few and short. These bounds are for one that makes them up as it goes.
const MOST_FIELDS = 2000;
const LONGEST_KEY = 100;

/** The top-level keys of one route's lines, after `jsonKeys`. */
export class TopKeys {
  readonly #renames: JsonKeys;
  readonly #fixed: readonly string[];
  readonly #taken = new Set<string>();
  readonly #secrets: Secrets;
  readonly #fields = new Map<string, Field>();

  /** `fixed` are the keys that the line has of itself, and `reserved` are kept from the fields as well. */
  constructor(
    fixed: readonly string[],
    reserved: readonly string[],
    renames: JsonKeys = new Map(),
    secrets = NO_SECRETS,
  ) {
    this.#secrets = secrets;
    this.#renames = renames;
    this.#fixed = fixed;
    const owners = new Map<string, string>();
    for (const key of new Set([...fixed, ...renames.keys()])) {
      const name = this.ofFixed(key);
      if (name === undefined) continue;
      if (owners.has(name)) {
        throw new TielogError('EOPTION', `jsonKeys gives both '${owners.get(name)}' and '${key}' the name '${name}'`);
      }
      owners.set(name, key);
      if (fixed.includes(key)) this.#taken.add(name);
    }
    for (const key of reserved) if (!owners.has(key)) this.#taken.add(key);
  }

  /** What a key of the line's own is called, or undefined if it is dropped. */
  ofFixed(key: string): string | undefined {
    const name = this.#renames.get(key) ?? key;
    return name === false ? undefined : name;
  }

  isFixed(key: string): boolean {
    return this.#fixed.includes(key);
  }

  isTaken(name: string): boolean {
    return this.#taken.has(name);
  }

  field(key: string): Field {
    return this.#fields.get(key) ?? this.#learn(key);
  }

  #learn(key: string): Field {
    // A rule for one of the line's own keys is not meant for a field of the same name.
    const renamed = this.isFixed(key) ? key : this.ofFixed(key);
    const name = renamed === undefined ? undefined : this.#secrets.inText(renamed);
    const isFree = name === key && !this.isTaken(key) && ![...this.#renames.values()].includes(key);
    const lead = isFree && key.length <= LONGEST_KEY ? `,${quoted(key)}:` : undefined;
    const field = { name, lead, bytes: Buffer.byteLength(lead ?? ''), secrets: this.#secrets.under(key, UNREAD) };
    if (this.#fields.size >= MOST_FIELDS) this.#fields.clear();
    if (key.length <= LONGEST_KEY) this.#fields.set(key, field);
    return field;
  }
}
