import { literalPattern } from '../layout/parse';
import { COMPOUNDS, CONVERSION } from '../layout/time';
import { offsetAt } from '../layout/zone';

const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const MONTHS = 'January February March April May June July August September October November December'.split(' ');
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
  N: '\\d{1,30}|%N',
  j: '[ \\d]{0,2}\\d',
  s: '\\d{1,12}',
  u: '\\d',
  w: '\\d',
  o: '\\d{1,2}(?:st|nd|rd|th)',
  z: '[-+]\\d\\d:?\\d\\d|Z',
  Z: '[A-Za-z]{1,6}|[-+]\\d{2,4}',
};

const TWO_DIGITS = 'CdegHIklmMSUVWy';

/** GNU's `%6N`: a count of digits, which reading has no need of. */
const COUNTED_FRACTION = /%%|%\d([LN])/g;

/** The values of a time's conversions, by their letters. */
export type TimeParts = Record<string, string>;

/** A strftime format, read backwards. */
export class TimePattern {
  /** Matches a bounded length, and captures nothing. */
  readonly source: string;
  readonly #letters: string[] = [];
  readonly #regex: RegExp;

  /** With `digitMayFollow`, a fraction at the format's end has the three digits that we write. */
  constructor(format: string, digitMayFollow: boolean) {
    const uncounted = format.replace(COUNTED_FRACTION, (typed, letter?: string) => (letter ? '%N' : typed));
    const expanded = uncounted.replace(CONVERSION, (typed, flag: string, letter: string) =>
      Object.hasOwn(COMPOUNDS, letter)
        ? (COMPOUNDS[letter] as string).replaceAll('%', flag === '^' ? '%^' : '%')
        : typed,
    );
    const pieces = expanded.split(CONVERSION);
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
    this.#regex = new RegExp(`^ *${capturing}`);
  }

  readInto(parts: TimeParts, text: string): void {
    const match = this.#regex.exec(text);
    if (match !== null)
      for (const [index, letter] of this.#letters.entries()) parts[letter] = match[index + 1] as string;
  }
}

function patternOf(flag: string, letter: string): string {
  if (TWO_DIGITS.includes(letter)) return flag === '-' ? '\\d{1,2}' : '[ \\d]\\d';
  const words = WORDS[letter]?.map((word) => (flag === '^' ? word.toUpperCase() : word));
  return words?.join('|') ?? PATTERNS[letter] ?? literalPattern(`%${letter}`);
}

const DAY = 86_400_000;

/** Turns the parts of times into instants, in one zone. */
export class Instants {
  readonly #zone: string | undefined;
  /** A time with no year is the latest such time that is not after this one. */
  readonly #latest: () => number;
  #minute = Number.NaN;
  #offset = 0;

  constructor(zone: string | undefined, latest: () => number) {
    this.#zone = zone;
    this.#latest = latest;
  }

  /** Undefined if the parts name no day. */
  of(parts: TimeParts): number | undefined {
    const milliseconds = Number(parts.L?.slice(0, 3).padEnd(3, '0')) || 0;
    if (parts.s !== undefined) return Number(parts.s) * 1000 + milliseconds;
    const name = (parts.b ?? parts.h ?? parts.B)?.slice(0, 3).toLowerCase();
    const month =
      name === undefined ? Number(parts.m) - 1 : MONTHS.findIndex((one) => one.toLowerCase().startsWith(name));
    const day = Number.parseInt(parts.d ?? parts.e ?? parts.o ?? '', 10);
    const [monthIndex, date] = Number.isNaN(month + day) ? [0, Number(parts.j)] : [month, day];
    if (Number.isNaN(date)) return undefined;
    const afternoon = (parts.p ?? parts.P)?.toLowerCase() === 'pm' ? 12 : 0;
    const hour = Number(parts.H ?? parts.k ?? (Number(parts.I ?? parts.l ?? 0) % 12) + afternoon);
    const wallIn = (year: number): number =>
      Date.UTC(year, monthIndex, date, hour, Number(parts.M ?? 0), Number(parts.S ?? 0), milliseconds);
    const year = yearOf(parts);
    if (year !== undefined) return this.#fromWall(wallIn(year), parts);
    const latest = this.#latest() + DAY;
    const thisYear = new Date(latest).getUTCFullYear();
    return this.#fromWall(wallIn(wallIn(thisYear) > latest ? thisYear - 1 : thisYear), parts);
  }

  #fromWall(wall: number, { z, Z }: TimeParts): number {
    const [, sign, hours, minutes = 0] = /^([-+])(\d\d):?(\d\d)?$/.exec(z ?? Z ?? '') ?? [];
    if (sign !== undefined) return wall - Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000;
    return z === 'Z' || Z === 'UTC' || Z === 'GMT' || Z === 'Z' ? wall : this.fromLocal(wall);
  }

  /** The instant at which the zone's clocks show this. An hour that they repeat is taken as the first of the two. */
  fromLocal(wall: number): number {
    if (Math.floor(wall / 60_000) !== this.#minute) {
      const before = offsetAt(wall - DAY, this.#zone);
      const holds = offsetAt(wall - before * 60_000, this.#zone) === before;
      this.#offset = holds ? before : offsetAt(wall + DAY, this.#zone);
      this.#minute = Math.floor(wall / 60_000);
    }
    return wall - this.#offset * 60_000;
  }
}

/** POSIX puts the two-digit years from 69 up in the 1900s. */
function yearOf({ Y, y, C }: TimeParts): number | undefined {
  if (Y !== undefined || y === undefined) return Y === undefined ? undefined : Number(Y);
  return Number(C ?? (Number(y) < 69 ? 20 : 19)) * 100 + Number(y);
}
