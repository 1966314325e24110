import type { Context } from '../../core/context';
import type { TielogError } from '../../core/errors';
import { inRange, LEVELS, NOTHING, RANK, severityOf } from '../../core/levels';
import type { LogRecord } from '../../core/record';
import type { UnmatchedNames } from './misnamed-modules';
import { categories, type ModuleLevels, matchIn } from './module-levels';
import type { RoutePlan } from './plan';

/** What a route does with a record. One that is only kept goes no further than `lookBack`. */
export type Verdict = 'write' | 'keep' | 'drop';

/** Which records a route wants: by its range of levels, `moduleLevels` and `sample`. */
export class RouteLevels {
  min = 0;
  max = 0;
  modules: ModuleLevels = new Map();
  /** The route has a `level` of its own, so a change of the logger's leaves it alone. */
  isOwn: boolean;
  readonly #looksBack: boolean;
  readonly #isInSample: ((context: Context) => boolean) | undefined;
  /** For each rank, the verdicts that its records can get before sampling. */
  #verdicts: Record<'write' | 'keep' | 'isDisputed', boolean>[] = [];
  #unmatched: UnmatchedNames | undefined;
  readonly #report: (error: TielogError) => void;

  constructor({ settings, hasOwnLevel }: RoutePlan, report: (error: TielogError) => void) {
    const { sample = 1 } = settings;
    this.#report = report;
    this.expect(settings.moduleLevels);
    this.isOwn = hasOwnLevel;
    this.#looksBack = Boolean(settings.lookBack);
    if (sample < 1) this.#isInSample = (require('./sample') as typeof import('./sample')).sampler(sample);
    this.set(settings.minLevel, settings.level, settings.moduleLevels);
  }

  /** Has the wrong ones among these names reported. */
  expect(modules: ModuleLevels | undefined): void {
    if (modules === undefined) return;
    const { UnmatchedNames } = require('./misnamed-modules') as typeof import('./misnamed-modules');
    this.#unmatched ??= new UnmatchedNames(categories, this.#report);
    this.#unmatched.expect(modules.keys());
  }

  /** Call the router's `arrange()` after this. */
  set(min: number, max: number, modules: ModuleLevels = this.modules): void {
    [this.min, this.max, this.modules] = [min, max, modules];
    const bounds = [...new Set([max, ...modules.values()])];
    this.#verdicts = LEVELS.map((_name, rank) => {
      const all = new Set(bounds.map((bound) => this.#under(bound, rank)));
      return { write: all.has('write'), keep: all.has('keep'), isDisputed: all.size > 1 };
    });
  }

  #under(bound: number, rank: number): Verdict {
    if (inRange(rank, this.min, bound)) return 'write';
    const isOn = bound !== NOTHING && this.min <= bound;
    return this.#looksBack && isOn && rank > bound && rank <= RANK.debug ? 'keep' : 'drop';
  }

  /** Whether a record of this rank can get this verdict, before sampling. */
  allows(rank: number, verdict: 'write' | 'keep'): boolean {
    const verdicts = this.#verdicts[rank];
    return (verdict === 'write' ? verdicts?.write : verdicts?.keep) === true;
  }

  /** Whether the verdict on this rank depends on the record's package. */
  isDisputed(rank: number): boolean {
    return this.#verdicts[rank]?.isDisputed === true;
  }

  isSampled(rank: number): boolean {
    return this.#isInSample !== undefined && severityOf(rank) > RANK.warning && this.allows(rank, 'write');
  }

  /** The least severe level that is written for a package or category. */
  boundFor(path: string): number {
    return this.modules.get(matchIn(this.modules, path)) ?? this.max;
  }

  #boundOf(record: LogRecord): number {
    const { category } = record;
    const caller = category === undefined ? record.caller : undefined;
    const name = matchIn(this.modules, category ?? caller?.package ?? '');
    this.#unmatched?.see(name, caller);
    return this.modules.get(name) ?? this.max;
  }

  /** Whether a category's records of this rank are written or kept. */
  takes(category: string, rank: number): boolean {
    return this.#under(this.boundFor(category), rank) !== 'drop';
  }

  /** Looks the caller up only if the verdict on this rank depends on the record's package. */
  verdictOn(record: LogRecord, rank: number): Verdict {
    const verdict = this.#under(this.isDisputed(rank) ? this.#boundOf(record) : this.max, rank);
    if (verdict !== 'write' || !this.isSampled(rank) || this.#isInSample?.(record.context)) return verdict;
    return this.#looksBack ? 'keep' : 'drop';
  }
}
