import { join, normalize, parse, resolve, sep } from 'node:path';
import { hasDate, timeFormatter } from '../../../layout/time';
import { expanded, TimePattern } from '../../../layout/time-pattern';
import type { TimeParts } from '../../../parse/instants';
import { DAY, instantsAt, wallAt } from './period';

/** A year, and a month on either side: a year of weeks reaches into its neighbours. */
const DAYS_SEARCHED = 428;

/** The names that `dateExt` makes, both ways: from a time to a path, and from a path to the end of its period. */
export class DatedName {
  /** The deepest folder that holds all the files. */
  readonly root: string;
  /** The rest of the format, below `root`. */
  readonly format: string;
  /** The pattern of each folder's name below `root`, and last of the file's. They capture nothing. */
  readonly levels: readonly string[];
  readonly #zone: string | undefined;
  readonly #nameAt: (time: number) => string;
  readonly #pattern: TimePattern;

  constructor(filename: string, zone: string | undefined) {
    const path = normalize(expanded(filename));
    const top = parse(path).root;
    const steps = path.slice(top.length).split(sep);
    const dated = steps.splice(steps.findIndex(hasDate));
    this.root = resolve(top, ...steps.map((step) => step.replaceAll('%%', '%')));
    this.format = dated.join(sep);
    this.levels = dated.map((step) => new TimePattern(step, false).source);
    this.#zone = zone;
    this.#nameAt = timeFormatter(this.format, zone);
    this.#pattern = new TimePattern(this.format, false);
  }

  /** The name below `root`. It is cheap enough to ask for at each line. */
  nameAt(time: number): string {
    return this.#nameAt(time);
  }

  pathAt(time: number): string {
    return join(this.root, this.#nameAt(time));
  }

  /**
   * When the period of a name below `root` ends, or undefined if no time has that name. This looks for the last moment
   * that gives the name, so it reads weeks and words too. With no year in the name, it looks back from `changed`.
   */
  endOf(name: string, changed: number): number | undefined {
    const texts: TimeParts = {};
    this.#pattern.readInto(texts, name);
    const field = (letters: string): number | undefined => {
      const letter = [...letters].find((one) => one in texts);
      return letter === undefined ? undefined : Number.parseInt(texts[letter] as string, 10);
    };
    const fits = (time: number): boolean => Math.abs(time) < 8e15 && this.#nameAt(time) === name;
    const [seconds, milliseconds = 999] = [field('s'), field('L')];
    if (seconds !== undefined) return fits(seconds * 1000 + milliseconds) ? (seconds + 1) * 1000 : undefined;

    const [month, date, shortYear] = [field('m'), field('deo'), field('yg')];
    const year = field('YG') ?? (shortYear === undefined ? undefined : shortYear + (shortYear < 69 ? 2000 : 1900));
    const halfDay = /am/i.test(texts.p ?? texts.P ?? '') ? 0 : 12;
    const hours =
      field('Hk') === undefined ? [halfDay, 0].map((half) => half + ((field('Il') ?? 11) % 12)) : [field('Hk')];
    const lastMomentOn = (day: number): number | undefined =>
      hours
        .flatMap((hour) =>
          instantsAt(day + Date.UTC(1970, 0, 1, hour, field('M') ?? 59, field('S') ?? 59, milliseconds), this.#zone),
        )
        .find(fits);

    let day = Math.floor(wallAt(changed, this.#zone) / DAY) * DAY;
    if (year !== undefined) day = Date.UTC(year, (month ?? ('j' in texts ? 1 : 13)) - 1, field('j') ?? date ?? 31);
    // A name with no year may hold on after the last change, as a month's does.
    else for (let left = 31; left > 0 && fits((lastMomentOn(day) ?? Number.NaN) + 1); left--) day += DAY;
    for (let left = DAYS_SEARCHED; left > 0; left--, day -= DAY) {
      const last = date === undefined || new Date(day).getUTCDate() === date ? lastMomentOn(day) : undefined;
      if (last !== undefined) return last + 1;
    }
    return undefined;
  }
}
