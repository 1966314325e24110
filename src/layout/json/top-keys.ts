import { Cache } from '../../core/cache';
import { TielogError } from '../../core/errors';
import { quoted } from '../../values/json-text';
import { NO_SECRETS, type Secrets, UNREAD } from '../../values/secrets';
import type { JsonKeys } from '../layout-options';

/** The keys that a kind of line has a use for. */
interface OwnKeys {
  /** Those that it writes itself. */
  readonly fixed: readonly string[];
  /** Others that no field may have. */
  readonly reserved?: readonly string[];
  readonly objectKeys?: ReadonlyMap<string, string>;
}

/** What a route's options say of keys. */
export interface KeyOptions {
  readonly renames?: JsonKeys | undefined;
  readonly secrets?: Secrets;
  /** Hears of a plain value under a key that the reader wants an object under, with the name that would suit. */
  onPlainValue?(key: string, wanted: string): void;
}

/** What is known of a key of the context or the data. */
export interface Field {
  readonly key: string;
  /** Undefined if it is dropped. */
  readonly name: string | undefined;
  /** `,"name":`, unless the name may be taken, which has to be looked into for each line. */
  readonly lead: string | undefined;
  readonly bytes: number;
  /** Those of its value. Undefined if that may be hidden, which depends on the value. */
  readonly secrets: Secrets | undefined;
  /** Set if the reader wants an object under it: the name that suits a plain value. */
  readonly nameIfPlain: string | undefined;
  /** The field that came after it last time. A call has the same keys each time, so this mostly spares a look-up. */
  next: Field | undefined;
}

// A program's keys are few and short. These bounds are for one that makes them up as it goes.
const MOST_FIELDS = 2000;
const LONGEST_KEY = 100;

/** The top-level keys of one route's lines, after `jsonKeys`. */
export class TopKeys {
  readonly secrets: Secrets;
  readonly onPlainValue: KeyOptions['onPlainValue'];
  readonly #renames: JsonKeys;
  readonly #fixed: readonly string[];
  readonly #taken = new Set<string>();
  readonly #objectKeys: OwnKeys['objectKeys'];
  readonly #fields = new Cache<string, Field>(MOST_FIELDS);

  constructor({ fixed, reserved = [], objectKeys }: OwnKeys, options: KeyOptions = {}) {
    const { renames = new Map(), secrets = NO_SECRETS } = options;
    this.secrets = secrets;
    this.onPlainValue = options.onPlainValue;
    this.#objectKeys = objectKeys;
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

  field(key: string, before: Field | undefined): Field {
    if (before?.next?.key === key) return before.next;
    const field = this.#fields.get(key) ?? this.#learn(key);
    if (before !== undefined && key.length <= LONGEST_KEY) before.next = field;
    return field;
  }

  #learn(key: string): Field {
    // A rule for one of the line's own keys is not meant for a field of the same name.
    const renamed = this.isFixed(key) ? key : this.ofFixed(key);
    const name = renamed === undefined ? undefined : this.secrets.inText(renamed);
    const isFree = name === key && !this.isTaken(key) && ![...this.#renames.values()].includes(key);
    const lead = isFree && key.length <= LONGEST_KEY ? `,${quoted(key)}:` : undefined;
    const bytes = Buffer.byteLength(lead ?? '');
    const nameIfPlain = name === undefined ? undefined : this.#objectKeys?.get(name);
    const field = { key, name, lead, bytes, secrets: this.secrets.under(key, UNREAD), nameIfPlain, next: undefined };
    if (key.length <= LONGEST_KEY) this.#fields.set(key, field);
    return field;
  }
}
