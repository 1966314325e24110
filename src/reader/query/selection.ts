import { optionError } from '../../config/check';
import { inRange, RANK } from '../../core/levels';
import type { ParsedEntry } from '../parsed-entry';
import type { Query } from './options';
import type { Condition } from './where';

/** Something that an option needs of an entry, and what has been seen of it. */
interface Need {
  readonly option: string;
  readonly what: 'level' | 'date';
  isMet: boolean;
  isLacked: boolean;
  isTold: boolean;
}

/** The filters, for one log. A filter on a level or date that no entry has would hide everything, so that is an error. */
export class Selection {
  readonly #query: Query;
  readonly #name: string;
  readonly #unmet: Set<Condition>;
  readonly #level: Need | undefined;
  readonly #time: Need | undefined;
  readonly #hasRange: boolean;
  /** Without a filter there is nothing to test, and most reading has none. */
  readonly #takesAll: boolean;
  #preamble: 'left out' | 'told' | undefined;
  /** `elsewhere` while the pattern has been met only in the other fields of JSON lines. */
  #grep: 'elsewhere' | 'settled' | undefined;
  hasEntries = false;

  /** `unmet` are the conditions whose key no entry of any log has had so far. */
  constructor(query: Query, name: string, unmet: Set<Condition>) {
    this.#query = query;
    this.#name = name;
    this.#unmet = unmet;
    const need = (option: string, what: Need['what']): Need => ({
      option: `${query.dashes ?? ''}${option}`,
      what,
      isMet: false,
      isLacked: false,
      isTold: false,
    });
    const bound = (['since', 'until'] as const).find((option) => query[option] !== undefined);
    this.#hasRange = bound !== undefined;
    this.#level = query.level === undefined ? undefined : need('level', 'level');
    this.#time = bound !== undefined || query.merge ? need(bound ?? 'merge', 'date') : undefined;
    this.#takesAll = (this.#level ?? this.#time ?? query.where ?? query.grep) === undefined;
  }

  takes(own: ParsedEntry): boolean {
    if (this.#takesAll) return true;
    const found = own.continues ?? own;
    const { level, since, until, where, grep } = this.#query;
    const { rank, time, isStray } = found;
    this.hasEntries ||= !isStray;
    if (isStray && (level !== undefined || this.#hasRange)) this.#preamble ??= 'left out';
    let isTaken = true;
    if (level !== undefined) {
      // A level that we don't know passes only where every level does.
      const known = rank ?? (level === RANK.debug && found.fields.level !== undefined ? level : undefined);
      if (!isStray) note(this.#level as Need, known);
      isTaken = known !== undefined && inRange(known, 0, level);
    }
    if (this.#time !== undefined && !isStray) note(this.#time, time);
    if (this.#hasRange) isTaken &&= time !== undefined && time >= (since ?? time) && time <= (until ?? time);
    for (const condition of where ?? []) {
      if (!isTaken && !this.#unmet.has(condition)) continue;
      const holds = condition.holds(found);
      if (holds !== undefined) this.#unmet.delete(condition);
      isTaken &&= holds ?? condition.ifAbsent;
    }
    if (!isTaken || grep === undefined) return isTaken;
    isTaken = matches(grep, own) || (own !== found && matches(grep, found));
    if (isTaken) this.#grep = 'settled';
    else if (this.#grep === undefined && found.known !== undefined && grep.test(own.text)) this.#grep = 'elsewhere';
    return isTaken;
  }

  get #failed(): Need | undefined {
    return [this.#level, this.#time].find((need) => need?.isLacked && !need.isMet);
  }

  /** Whether `check` would pass. */
  get applies(): boolean {
    return this.#failed === undefined;
  }

  /** Throws if no entry had what an option needs. */
  check(): void {
    const need = this.#failed;
    if (need === undefined) return;
    throw optionError([], `${need.option} needs a ${need.what} in the format, and ${this.#name} is read without one`);
  }

  /** The new notices about entries that were left out, though the user probably wanted them. */
  remarks(): string[] {
    const needs = [this.#level, this.#hasRange ? this.#time : undefined];
    const remarks = needs.flatMap((need) => {
      if (!need?.isLacked || need.isTold) return [];
      need.isTold = true;
      return `some entries of ${this.#name} have no ${need.what}, so ${need.option} leaves them out`;
    });
    if (this.#grep === 'elsewhere') {
      this.#grep = 'settled';
      const { dashes = '' } = this.#query;
      remarks.push(
        `${dashes}grep matches no message of ${this.#name}, only other fields; test those with ${dashes}where, as in err.stack~TEXT`,
      );
    }
    if (this.#preamble !== 'left out') return remarks;
    this.#preamble = 'told';
    const { option, what } = (this.#level ?? this.#time) as Need;
    return [
      `the lines before the first entry of ${this.#name} have no ${what}, so ${option} leaves them out`,
      ...remarks,
    ];
  }
}

function note(need: Need, value: number | undefined): void {
  if (value === undefined) need.isLacked = true;
  else need.isMet = true;
}

const matches = (pattern: RegExp, { message, known }: ParsedEntry): boolean =>
  pattern.test(message) || (known?.message !== undefined && known.message !== message && pattern.test(known.message));
