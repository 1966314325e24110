import type { Secrets } from '../secrets';
import type { KeyNames } from './key-names';
import { fits, type Glob } from './rules';

/** One key of a path, and the rest of that path. */
interface Step {
  readonly id: number;
  readonly key: Glob;
  readonly next: Step | undefined;
}

/** What all the places of one route share. */
export interface Hider {
  readonly names: KeyNames;
  readonly hasPatterns: boolean;
  /** False if no rule can hit the text. */
  mayHit(text: string): boolean;
  /** Paths in the text begin at `place`, or by default at each object that it shows. */
  redact(text: string, place?: Place): string;
  /** The object with its own secret fields hidden, for its methods to be called on. */
  shielded(object: object, place: Place): object;
}

/** Node's requests and responses keep their `headers` under these keys, and those are what gets printed. */
const HEADER_KEYS = ['rawheaders', 'kheaders', 'koutheaders'];

// A program's keys are few and short. These bounds are for one that makes them up as it goes.
const MOST_KEYS = 2000;
const LONGEST_KEY = 100;

/** A place in a logged value: which paths have been followed this far. Places with the same paths are one object. */
export class Place implements Secrets {
  readonly hasPatterns: boolean;
  readonly hasPaths: boolean;
  readonly #hider: Hider;
  readonly #steps: readonly Step[];
  readonly #all: Map<string, Place>;
  /** Null for a secret key. */
  readonly #below = new Map<string, Place | null>();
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
    this.hasPatterns = hider.hasPatterns;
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

  under(key: string | number, _value?: unknown, _holder?: object): Place | undefined {
    if (typeof key === 'number') return this.#underIndex(key);
    let place = this.#below.get(key);
    if (place === undefined) {
      place = this.#hider.names.has(key) ? null : this.#follow(key.toLowerCase());
      if (this.#below.size >= MOST_KEYS) this.#below.clear();
      if (key.length <= LONGEST_KEY) this.#below.set(key, place);
    }
    return place ?? undefined;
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

  /** In a flat list of names and values, the names stand at the even places. */
  underItem(index: number, _value: unknown, before: unknown): Place | undefined {
    const mayBeName = index % 2 === 1 && typeof before === 'string' && before.length <= LONGEST_KEY;
    if (mayBeName && !/\s/.test(before) && this.#hider.mayHit(before) && !this.under(before)) return undefined;
    return this.#underIndex(index);
  }

  inText(text: string): string {
    return this.#hider.redact(text);
  }

  /** The same for the text that shows the value at this place. */
  inPrinted(text: string): string {
    return this.#hider.redact(text, this);
  }

  shielded(object: object): object {
    return this.#hider.shielded(object, this);
  }
}
