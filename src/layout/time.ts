import { threeDigits } from '../core/text/digits';
import { offsetAt } from './zone';

/** The formats of `%d`, `%T` and `%D`. */
export const TIME_DEFAULTS = {
  tformat: '%a %b %e %H:%M:%S %Y',
  timeFormat: '%b %d %H:%M:%S',
  dateFormat: '%b %d %Y',
} as const;

/** One conversion: its padding flag or colon, then its letter. C's `E` and `O` mean nothing in the C locale. */
export const CONVERSION = /%([-_0^:]?)[EO]?(.)/gs;

/** Conversions that stand for several others in the C locale. */
export const COMPOUNDS: Readonly<Record<string, string>> = {
  c: '%a %b %e %H:%M:%S %Y',
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  r: '%I:%M:%S %p',
  R: '%H:%M',
  T: '%H:%M:%S',
  v: '%e-%b-%Y',
  x: '%m/%d/%y',
  X: '%H:%M:%S',
};

/** Whether a name changes with the time, when it is taken as a strftime format. */
export function hasDate(format: string): boolean {
  return [...format.matchAll(CONVERSION)].some(([, , letter]) => letter !== '%');
}

const DAY = 86_400_000;

type Strftime = typeof import('strftime');

let abbreviations: typeof import('./zone-abbreviation') | undefined;

function zoneAbbreviation(time: number, zone: string | undefined): string {
  abbreviations ??= require('./zone-abbreviation') as typeof import('./zone-abbreviation');
  return abbreviations.zoneAbbreviation(time, zone);
}

const two = (value: number, fill = '0'): string => String(value).padStart(2, fill);

/** What the default formats are made of. With these alone, the start of a program is spared loading the package. */
const COMMON: Readonly<Record<string, (wall: Date) => string>> = {
  '%a': (wall) => 'SunMonTueWedThuFriSat'.slice(wall.getUTCDay() * 3).slice(0, 3),
  '%b': (wall) => 'JanFebMarAprMayJunJulAugSepOctNovDec'.slice(wall.getUTCMonth() * 3).slice(0, 3),
  '%d': (wall) => two(wall.getUTCDate()),
  '%e': (wall) => two(wall.getUTCDate(), ' '),
  '%H': (wall) => two(wall.getUTCHours()),
  '%M': (wall) => two(wall.getUTCMinutes()),
  '%S': (wall) => two(wall.getUTCSeconds()),
  '%Y': (wall) => String(wall.getUTCFullYear()),
};

const needsPackage = (format: string): boolean => /%(?![abdeHMSY])/.test(format);

let isoSecond = Number.NaN;
let isoStart = '';

/** An instant as `toISOString` gives it. All but the milliseconds is cached for a second. */
export function isoTime(time: number): string {
  const second = Math.floor(time / 1000);
  if (second !== isoSecond) {
    isoSecond = second;
    isoStart = new Date(second * 1000).toJSON()?.slice(0, -'000Z'.length) ?? '';
  }
  return `${isoStart}${threeDigits(Math.floor(time - second * 1000))}Z`;
}

/** Formats instants (in milliseconds) as C's strftime does, with `%L` for milliseconds. The text is cached for a second. */
export function timeFormatter(format: string, zone?: string): (time: number) => string {
  // A log call may come when no file can be opened, so the package and the zone's file are read now.
  const strftime = needsPackage(format) ? (require('strftime') as Strftime) : undefined;
  if (format.includes('Z')) zoneAbbreviation(0, zone);
  const pieces = strftime === undefined ? [format] : cutAtMilliseconds(format);
  let second = Number.NaN;
  let texts: string[] = [];
  let whole = '';
  return (time) => {
    const now = Math.floor(time / 1000);
    if (now !== second) {
      second = now;
      texts = pieces.map((piece) => formatSecond(strftime, piece, now * 1000, zone));
      whole = texts.join('');
    }
    return texts.length === 1 ? whole : texts.join(threeDigits(Math.floor(time - now * 1000)));
  };
}

function cutAtMilliseconds(format: string): string[] {
  const pieces: string[] = [];
  let from = 0;
  for (const match of format.matchAll(CONVERSION)) {
    if (match[2] !== 'L') continue;
    pieces.push(format.slice(from, match.index));
    from = match.index + match[0].length;
  }
  return [...pieces, format.slice(from)];
}

function formatSecond(strftime: Strftime | undefined, format: string, time: number, zone: string | undefined): string {
  const offset = offsetAt(time, zone);
  const wall = new Date(time + offset * 60_000);
  if (strftime === undefined) return format.replace(/%./g, (typed) => COMMON[typed]?.(wall) ?? typed);
  // The package reads a date through these methods. Its own zone support shifts a local date, which goes wrong around
  // the process's clock changes.
  const date = {
    getTime: () => time,
    getTimezoneOffset: () => -offset,
    getFullYear: () => wall.getUTCFullYear(),
    getMonth: () => wall.getUTCMonth(),
    getDate: () => wall.getUTCDate(),
    getDay: () => wall.getUTCDay(),
    getHours: () => wall.getUTCHours(),
    getMinutes: () => wall.getUTCMinutes(),
    getSeconds: () => wall.getUTCSeconds(),
  } as Date;

  const convert = (typed: string, flag: string, letter: string): string => {
    if (flag === '^') return convert(typed, '', letter).toUpperCase();
    const pad = (value: number, width: number): string =>
      flag === '-' ? String(value) : String(value).padStart(width, flag === '_' ? ' ' : '0');
    if (Object.hasOwn(COMPOUNDS, letter)) return (COMPOUNDS[letter] as string).replace(CONVERSION, convert);
    if (letter === 'Z') return zoneAbbreviation(time, zone);
    if (letter === 'j') return pad(dayOfYear(wall), 3);
    if (!'VGg'.includes(letter)) return strftime(`%${flag}${letter}`, date);
    // An ISO week belongs to the year that its Thursday is in.
    const thursday = new Date(wall.getTime() + (3 - ((wall.getUTCDay() + 6) % 7)) * DAY);
    if (letter === 'V') return pad(Math.ceil(dayOfYear(thursday) / 7), 2);
    return letter === 'G' ? String(thursday.getUTCFullYear()) : pad(thursday.getUTCFullYear() % 100, 2);
  };
  return format.replace(CONVERSION, convert);
}

function dayOfYear(wall: Date): number {
  return Math.floor((wall.getTime() - Date.UTC(wall.getUTCFullYear(), 0, 1)) / DAY) + 1;
}
