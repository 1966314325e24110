import { literalPattern } from '../core/patterns';
import { Instants, MONTHS, type TimeParts } from '../parse/instants';
import { COMPOUNDS, CONVERSION } from './time';
import { offsetAt } from './zone';

const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const short = (names: string[]): string[] => names.map((name) => name.slice(0, 3));

const WORDS: Record<string, string[]> = {
  a: short(DAYS),
  A: DAYS,
  b: short(MONTHS),
  h: short(MONTHS),
  B: MONTHS,
  p: ['AM', 'PM'],
  P: ['am', 'pm'],
  n: ['\n'],
  t: ['\t'],
  '%': ['%'],
};

const PATTERNS: Record<string, string> = {
  Y: '\\d{4}',
  G: '\\d{4}',
  L: '\\d{1,30}',
  // Writing knows no `%N`, and prints it as it stands.
  N: '\\d{1,30}|%\\d?[LN]',
  j: '[ \\d]{0,2}\\d',
  s: '\\d{1,12}',
  u: '\\d',
  w: '\\d',
  o: '\\d{1,2}(?:st|nd|rd|th|ST|ND|RD|TH)',
  z: '[-+]\\d\\d:?\\d\\d|Z',
  Z: '[A-Za-z]{1,6}|[-+]\\d{2,4}',
};

const TWO_DIGITS = 'CdegHIklmMSUVWy';

/** GNU's `%6N`: a count of digits, which reading has no need of. */
const COUNTED_FRACTION = /%%|%\d([LN])/g;

/** The format with each conversion that stands for several, such as `%F`, written out. */
export const expanded = (format: string): string =>
  format.replace(CONVERSION, (typed, flag: string, letter: string) =>
    Object.hasOwn(COMPOUNDS, letter) ? (COMPOUNDS[letter] as string).replaceAll('%', flag === '^' ? '%^' : '%') : typed,
  );

/** A strftime format, read backwards. */
export class TimePattern {
  /** Matches a bounded length, and captures nothing. */
  readonly source: string;
  readonly #letters: string[] = [];
  readonly #regex: RegExp;

  /** With `digitMayFollow`, a fraction at the format's end has the three digits that we write. */
  constructor(format: string, digitMayFollow: boolean) {
    const uncounted = format.replace(COUNTED_FRACTION, (typed, letter?: string) => (letter ? '%N' : typed));
    const pieces = expanded(uncounted).split(CONVERSION);
    let plain = literalPattern(pieces[0] ?? '');
    let capturing = plain;
    for (let at = 1; at < pieces.length; at += 3) {
      const [flag = '', letter = '', after = ''] = pieces.slice(at, at + 3);
      const next = pieces[at + 4];
      const touchesDigit =
        after === '' ? (next === undefined ? digitMayFollow : !/[zZpPaAbBhnt]/.test(next)) : /^\d/.test(after);
      const pattern = letter === 'L' && touchesDigit ? '\\d{3}' : patternOf(flag, letter);
      this.#letters.push(letter === 'N' ? 'L' : letter);
      plain += `(?:${pattern})${literalPattern(after)}`;
      capturing += `(${pattern})${literalPattern(after)}`;
    }
    this.source = plain;
    this.#regex = new RegExp(`^ *${capturing} *$`);
  }

  readInto(parts: TimeParts, text: string): void {
    const match = this.#regex.exec(text);
    for (const [index, letter] of this.#letters.entries()) {
      const value = match?.[index + 1];
      if (value !== undefined && value[0] !== '%') parts[letter] = value;
    }
  }
}

function patternOf(flag: string, letter: string): string {
  if (TWO_DIGITS.includes(letter)) return flag === '-' ? '\\d{1,2}' : '[ \\d]\\d';
  const words = WORDS[letter]?.map((word) => (flag === '^' ? word.toUpperCase() : word));
  return words?.join('|') ?? PATTERNS[letter] ?? literalPattern(`%${flag === '^' ? letter.toUpperCase() : letter}`);
}

/** The order of the day, the month and the year in a format that has them as numbers, as in `dmy`. */
export function orderIn(format: string): string | undefined {
  const order = [...expanded(format).matchAll(CONVERSION)].map(([, , letter]) => letter?.replace('e', 'd')).join('');
  return /[dmy]{2,3}/.exec(order.replace('Y', ''))?.[0];
}

/** Turns the parts of times into instants in a zone, by default the process's own. */
export const instantsIn = (zone: string | undefined, latest: () => number): Instants =>
  new Instants((time) => offsetAt(time, zone), latest);
