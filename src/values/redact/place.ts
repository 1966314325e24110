import { types } from 'node:util';
import { Cache } from '../../core/cache';
import { REDACTED, type Secrets, UNREAD } from '../secrets';
import type { KeyNames } from './key-names';
import { fits, type Glob, type Rules } from './rules';
import { isHiddenUnder, type NameKind } from './secret-names';
import type { Span } from './text/spans';

/** One key of a path, and the rest of that path. */
interface Step {
  readonly id: number;
  readonly key: Glob;
  readonly next: Step | undefined;
}

/** The part of `TextRedactor` that places use. It is an interface because that class imports this file. */
export interface Hider {
  readonly names: KeyNames;
  readonly hasPatterns: boolean;
  readonly rules: Rules;
  /** False if the text has no secret key in it. */
  mayHaveKey(text: string): boolean;
  find(text: string): readonly Span[];
  /** Paths in the text begin at `place`, or by default at each object that it shows. */
  redact(text: string, place?: Place): string;
  /** The object with its own secret fields hidden, for its methods to be called on. */
  shielded(object: object, place: Place): object;
}

/** Node's requests and responses keep their `headers` under these keys, and those are what gets printed. */
const HEADER_KEYS = ['rawheaders', 'kheaders', 'koutheaders'];

/** In `{ name: 'password', value }`, the keys that may give the name, and those that hold the value. */
const NAME_KEYS = [
  'name',
  'Name',
  'key',
  'Key',
  'field',
  'property',
  'path',
  'param',
  'header',
  'type',
  'ParameterKey',
];
export const NAME_KEY = new RegExp(`^(?:${NAME_KEYS.join('|')})$`, 'i');
export const VALUE_KEY = /^(?:parameter|old|new|string)?_?val(?:ue)?$/i;
/** The private members of a JSON Web Key (RFC 7518, section 6), which always has a `kty`. */
const JWK_MEMBER = /^(?:[dkpq]|d[pq]|qi)$/;
/** A Redis client's errors carry the command that failed, as `{ name: 'auth', args }`. */
const LOGIN_COMMAND = /^(?:auth|hello)$/i;

/** Among a command's arguments: MySQL's `-p`, and what follows curl's `-u`. The program's name is not in the list. */
const JOINED_PASSWORD = /^-p(?=\S{0,64}\d)(?=\S{0,64}[a-z])[^\s:=]{8,200}$/i;
const LOGIN = /^[^:/]*:(?!\d+$|\/)/;

/** What is known of one key at a place. */
interface Below {
  /** Undefined if a path ends there. */
  readonly place: Place | undefined;
  readonly kind: NameKind | undefined;
  /** Another key of the same object may say what the value is. */
  readonly isNamedBeside: boolean;
}

/** No getter or trap of the program's is run. */
const fieldOf = (holder: object, key: string): unknown =>
  types.isProxy(holder) ? undefined : Object.getOwnPropertyDescriptor(holder, key)?.value;

// A program's keys are few and short. These bounds are for one that makes them up as it goes.
const MOST_KEYS = 2000;
const LONGEST_KEY = 100;

/**
 * A position in a logged value, as the state of the path rules: for `a.b.c`, the place under `a` still looks for `b.c`.
 * Places are interned, so those with the same steps left are one object.
 */
export class Place implements Secrets {
  readonly hasPaths: boolean;
  readonly #hider: Hider;
  readonly #steps: readonly Step[];
  readonly #all: Map<string, Place>;
  readonly #below = new Cache<string, Below>(MOST_KEYS);
  /** What is below every item of a list, unless a path names an index. */
  #item: Place | null | undefined = undefined;
  readonly #namesIndex: boolean;

  /** The top of a logged object. */
  static root(hider: Hider, paths: readonly (readonly Glob[])[]): Place {
    let id = 0;
    const chain = (path: readonly Glob[]) =>
      path.reduceRight<Step | undefined>((next, key) => ({ id: id++, key, next }), undefined) as Step;
    return new Place(hider, [], new Map()).#at(paths.map(chain));
  }

  private constructor(hider: Hider, steps: readonly Step[], all: Map<string, Place>) {
    this.#hider = hider;
    this.#steps = steps;
    this.#all = all;
    this.hasPaths = steps.length > 0;
    this.#namesIndex = steps.some(({ key }) => /^\d+$/.test(key.join('')));
  }

  #at(steps: readonly Step[]): Place {
    const sorted = [...new Set(steps)].sort((one, other) => one.id - other.id);
    const name = sorted.map(({ id }) => id).join();
    const place = this.#all.get(name) ?? new Place(this.#hider, sorted, this.#all);
    this.#all.set(name, place);
    return place;
  }

  /** The place of a value that is at both. */
  and(other: Place | undefined): Place {
    return other === this || !other?.hasPaths ? this : this.#at([...this.#steps, ...other.#steps]);
  }

  get hasPatterns(): boolean {
    return this.#hider.hasPatterns;
  }

  under(key: string | number, value: unknown, holder?: object): Place | undefined {
    if (typeof key === 'number') return this.#underIndex(key);
    const { place, kind, isNamedBeside } = this.#about(key);
    if (kind !== undefined && isHiddenUnder(kind, value)) return undefined;
    return isNamedBeside && this.#isNamedIn(holder, key, value) ? undefined : place;
  }

  /** What kind of secret `{ name, value }` holds, given its name. */
  kindOfName(name: unknown): NameKind | undefined {
    return typeof name === 'string' && this.#hider.rules.hasUsualSecrets && this.#mayBeName(name)
      ? this.#about(name).kind
      : undefined;
  }

  #mayBeName(text: string): boolean {
    return text.length <= LONGEST_KEY && this.#hider.mayHaveKey(text) && !/[\s=?]|^\/[^/]*$/.test(text);
  }

  /** The same as `under`, by the paths alone. */
  along(key: string): Place | undefined {
    return this.#about(key).place;
  }

  #about(key: string): Below {
    let below = this.#below.get(key);
    if (below === undefined) {
      const { names, rules } = this.#hider;
      const isNamedBeside = rules.hasUsualSecrets && (key === 'args' || VALUE_KEY.test(key) || JWK_MEMBER.test(key));
      below = { place: this.#follow(key.toLowerCase()) ?? undefined, kind: names.kindOf(key), isNamedBeside };
      if (key.length <= LONGEST_KEY) this.#below.set(key, below);
    }
    return below;
  }

  #isNamedIn(holder: object | undefined, key: string, value: unknown): boolean {
    if (holder === undefined) return value === UNREAD;
    if (JWK_MEMBER.test(key)) return fieldOf(holder, 'kty') !== undefined;
    return (key === 'args' ? ['name'] : NAME_KEYS).some((nameKey) => {
      const name = fieldOf(holder, nameKey);
      return typeof name === 'string' && (key === 'args' ? LOGIN_COMMAND.test(name) : this.#hidesAfter(name, value));
    });
  }

  /** Whether a string that stands alone is the name of a secret, which `value` then is. */
  #hidesAfter(name: string, value: unknown): boolean {
    if (!this.#mayBeName(name)) return false;
    const { place, kind } = this.#about(name);
    return place === undefined || (kind !== undefined && isHiddenUnder(kind, value));
  }

  #underIndex(index: number): Place | undefined {
    if (this.#namesIndex) return this.#follow(`${index}`) ?? undefined;
    if (this.#item === undefined) this.#item = this.#follow('0');
    return this.#item ?? undefined;
  }

  #follow(key: string): Place | null {
    if (!this.hasPaths) return this;
    const isHeaders = HEADER_KEYS.includes(key);
    const steps = this.#steps.filter((step) => fits(step.key, key) || (isHeaders && fits(step.key, 'headers')));
    return steps.some(({ next }) => next === undefined) ? null : this.#at(steps.map(({ next }) => next as Step));
  }

  /** In a flat list of names and values, the names stand at the even places. A command's flag may stand anywhere. */
  underItem(index: number, value: unknown, before: unknown): Place | undefined {
    const isText = typeof value === 'string';
    if (isText && value[0] === '-' && this.#hider.rules.hasUsualSecrets && JOINED_PASSWORD.test(value))
      return undefined;
    if (typeof before !== 'string') return this.#underIndex(index);
    if (before[0] !== '-')
      return index % 2 === 1 && this.#hidesAfter(before, value) ? undefined : this.#underIndex(index);
    const isLogin = isText && this.#hider.rules.hasUsualSecrets && /^(?:-u|--user)$/.test(before) && LOGIN.test(value);
    const isSecret = isLogin || (!(isText && value.startsWith('--')) && this.#hidesAfter(before, value));
    return isSecret ? undefined : this.#underIndex(index);
  }

  inText(text: string): string {
    return this.#hider.redact(text);
  }

  /** A hit hides the whole number, but for the last digits of a card. */
  inNumber(digits: string): string | undefined {
    const [hit, other] = this.#hider.find(digits);
    if (hit === undefined) return undefined;
    return hit.keeps && other === undefined ? REDACTED + digits.slice(hit.end) : REDACTED;
  }

  /** The same for the text that shows the value at this place. */
  inPrinted(text: string): string {
    return this.#hider.redact(text, this);
  }

  shielded(object: object): object {
    return this.#hider.shielded(object, this);
  }
}
