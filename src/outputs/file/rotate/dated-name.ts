import { join, normalize, parse, resolve, sep } from 'node:path';
import { literalPattern } from '../../../layout/parse';
import { COMPOUNDS, CONVERSION, hasDate, timeFormatter } from '../../../layout/time';
import { DAY, instantsAt, wallAt } from './period';

/** The digits of the conversions that are numbers. */
const WIDTHS: Record<string, number> = {
  ...Object.fromEntries([...'CdegHIklmMSUVWy'].map((letter) => [letter, 2])),
  ...{ u: 1, w: 1, j: 3, L: 3, G: 4, Y: 4 },
};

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
  readonly #letters: string[] = [];
  readonly #fields: RegExp;

  constructor(filename: string, zone: string | undefined) {
    const expanded = filename.replace(CONVERSION, (typed, flag: string, letter: string) =>
      Object.hasOwn(COMPOUNDS, letter) ? String(COMPOUNDS[letter]).replaceAll('%', flag === '^' ? '%^' : '%') : typed,
    );
    const top = parse(normalize(expanded)).root;
    const steps = normalize(expanded).slice(top.length).split(sep);
    const dated = steps.splice(steps.findIndex(hasDate));
    this.root = resolve(top, ...steps.map((step) => step.replaceAll('%%', '%')));
    this.format = dated.join(sep);
    this.levels = dated.map((step) => patternOf(step, () => '(?:'));
    this.#zone = zone;
    this.#nameAt = timeFormatter(this.format, zone);
    const capture = (letter: string): string => {
      this.#letters.push(letter);
      return '(';
    };
    this.#fields = new RegExp(`${patternOf(this.format, capture)}$`, 's');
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
    const values = this.#fields.exec(name)?.slice(1) ?? [];
    const texts = Object.fromEntries(values.map((value, index) => [this.#letters[index], value]));
    const field = (letters: string): number | undefined => {
      const letter = [...letters].find((one) => one in texts);
      return letter === undefined ? undefined : Number.parseInt(texts[letter], 10);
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

/** Loose, because `endOf` has the last word. `group` opens the group of a conversion. */
function patternOf(format: string, group: (letter: string) => string): string {
  const [first = '', ...rest] = format.split(CONVERSION);
  let pattern = literalPattern(first);
  for (let at = 0; at < rest.length; at += 3) {
    const [flag, letter = '', after = ''] = rest.slice(at, at + 3);
    const width = WIDTHS[letter];
    const value = width === undefined ? '.{1,20}?' : `[ \\d]{${flag === '-' ? 1 : width},${width}}`;
    pattern += `${group(letter)}${letter === 's' ? '\\d{1,12}' : value})${literalPattern(after)}`;
  }
  return pattern;
}
