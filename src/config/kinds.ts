import { types } from 'node:util';
import { BOUND_WORDS, LEVEL_NAMES, LEVELS, NOTHING, rankOf } from '../core/levels';

/** One kind of option value. */
export interface Kind<T> {
  /** Completes "must be …". */
  readonly expects: string;
  /** The value in the form that the code uses, or undefined if it is not of this kind. May throw a finer reason. */
  parse(value: unknown): T | undefined;
  /** Other names of the option. */
  readonly also?: readonly string[];
  /** The value may be a plain object, so its option's name can't be an alias. */
  readonly takesObject?: true;
  /**
   * The value can't be written as a plain word. `object`: it is a map. `code`: it can be given only in code, like a
   * function.
   */
  readonly only?: 'code' | 'object';
  /** All the words that it takes, in any letter case, besides those that begin with a number. For the schema. */
  readonly words?: readonly string[];
  /** The least and the greatest number that it takes. For the schema. */
  readonly range?: readonly [number, number];
  /** The kind of each value, where it is an object with keys of the user's choice. For the schema. */
  readonly values?: Kind<unknown>;
  /** The options inside it, where it is an object of them. For the schema. */
  readonly table?: Readonly<Record<string, Kind<unknown>>>;
  /** The value is never shown in a message. */
  readonly secret?: true;
}

export function kind<T>(expects: string, parse: (value: unknown) => T | undefined, words?: readonly string[]): Kind<T> {
  return { expects, parse, words };
}

/** Whichever of two kinds takes the value. */
export function either<A, B>(first: Kind<A>, second: Kind<B>, expects: string): Kind<A | B> {
  const words = first.words && second.words && [...first.words, ...second.words];
  return kind<A | B>(expects, (value) => first.parse(value) ?? second.parse(value), words);
}

export function alsoNamed<T>(base: Kind<T>, ...also: string[]): Kind<T> {
  return { ...base, also };
}

export function secret<T>(base: Kind<T>): Kind<T> {
  return { ...base, secret: true };
}

/** True for `{}` from any realm: a test runner's sandbox has an `Object` of its own. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** An object's entries, with nested keys joined by dots. Some config syntaxes read `socket.io` as a block and a key. */
export function dottedEntries(values: Record<string, unknown>, prefix = ''): [string, unknown][] {
  return Object.entries(values).flatMap(([key, value]) =>
    isPlainObject(value) ? dottedEntries(value, `${prefix}${key}.`) : [[prefix + key, value]],
  );
}

/** A name without what doesn't matter in it: letter case, `_` and `-`. */
export function fold(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, '');
}

export const text = kind('a string', (value) =>
  typeof value === 'string' || typeof value === 'number' ? String(value) : undefined,
);

export const word = kind('a string that is not empty', (value) => text.parse(value) || undefined);

export const boolean = kind(
  'true or false (also 1/0, yes/no, on/off)',
  (value) => {
    const typed = typeof value === 'boolean' ? String(value) : text.parse(value)?.trim();
    if (/^(?:true|1|yes|on)$/i.test(typed ?? '')) return true;
    return /^(?:false|0|no|off)$/i.test(typed ?? '') ? false : undefined;
  },
  ['true', 'false', 'yes', 'no', 'on', 'off'],
);

export const number = kind(
  'a number',
  (value) => {
    const parsed = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
    return typeof parsed === 'number' && Number.isFinite(parsed) ? parsed : undefined;
  },
  [],
);

/** The numbers of `base` from `min` to `max`. */
export function between(base: Kind<number>, min: number, max: number, expects: string): Kind<number> {
  const parse = (value: unknown): number | undefined => {
    const parsed = base.parse(value);
    return parsed !== undefined && parsed >= min && parsed <= max ? parsed : undefined;
  };
  return { ...kind(expects, parse, base.words), range: [min, max] };
}

const wholeNumber = kind(
  'a whole number',
  (value) => {
    const parsed = number.parse(value);
    return Number.isInteger(parsed) ? parsed : undefined;
  },
  [],
);

export function integer(min: number, max: number = Number.MAX_SAFE_INTEGER): Kind<number> {
  const range = max === Number.MAX_SAFE_INTEGER ? `${min} or more` : `from ${min} to ${max}`;
  return between(wholeNumber, min, max, `${wholeNumber.expects}, ${range}`);
}

/** Node's timers hold 2³¹ milliseconds. */
const LONGEST_WAIT = 2_000_000;

const UNIT_SECONDS = { s: 1, m: 60, h: 3600, d: 86_400 };

/** The seconds in `90s`, `15m`, `2h` or `14d`. */
export function secondsWithUnit(value: unknown): number | undefined {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?([smhd])$/.exec(text.parse(value)?.trim().toLowerCase() ?? '') ?? [];
  return unit === undefined ? undefined : Number(amount) * UNIT_SECONDS[unit as keyof typeof UNIT_SECONDS];
}

/** A number of seconds, or a number with a unit: `90s`, `15m`, `2h`, `14d`. */
export type Duration = number | `${number}${keyof typeof UNIT_SECONDS}`;

export const seconds = between(
  kind('a time', (value) => number.parse(value) ?? secondsWithUnit(value), []),
  0,
  LONGEST_WAIT,
  `a number of seconds, from 0 to ${LONGEST_WAIT}, or a time such as 90s, 15m or 2h`,
);

export const size = kind(
  'a number of bytes, or a size such as 200k, 10m or 1g',
  (value) => {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?(?:([kmg])i?)?b?$/i.exec(text.parse(value)?.trim() ?? '') ?? [];
    return amount === undefined ? undefined : Math.floor(Number(amount) * 1024 ** ' kmg'.indexOf(unit.toLowerCase()));
  },
  [],
);

export const fileMode = kind("a mode such as 0o640, or octal digits such as '0640'", (value) => {
  if (typeof value !== 'string') return integer(0, 0o7777).parse(value);
  const digits = /^(?:0o?)?([0-7]{1,4})$/.exec(value.trim())?.[1];
  return digits === undefined ? undefined : Number.parseInt(digits, 8);
});

/** One of some fixed words, in any letter case. `others` gives more spellings. */
export function oneOf<const W extends string>(words: readonly W[], others: Record<string, W> = {}): Kind<W> {
  const spellings = new Map([...words.map((one) => [one, one] as const), ...Object.entries(others)]);
  return kind(
    `one of ${[...spellings.keys()].join(', ')}`,
    (value) => spellings.get(text.parse(value)?.trim().toLowerCase() ?? ''),
    [...spellings.keys()],
  );
}

export const booleanOrAuto = either(boolean, oneOf(['auto']), "true, false or 'auto'");

export function callable<F extends (...args: never[]) => unknown>(): Kind<F> {
  return { ...kind('a function', (value) => (typeof value === 'function' ? (value as F) : undefined)), only: 'code' };
}

export const object: Kind<Record<string, unknown>> = {
  ...kind('an object', (value) => (isPlainObject(value) ? value : undefined)),
  takesObject: true,
  only: 'object',
};

export const anything: Kind<unknown> = { ...kind('any value', (value) => value), takesObject: true };

/** An object of the program's that has one of these methods. */
export function objectWith<T>(expects: string, ...methods: string[]): Kind<T> {
  const parse = (value: unknown): T | undefined =>
    methods.some((method) => typeof Reflect.get(Object(value), method) === 'function') ? (value as T) : undefined;
  return { expects, parse, takesObject: true, only: 'code' };
}

/** A list, or one item alone. With `separator`, a string is cut into items there. */
export function listOf<T>(item: Kind<T>, separator?: RegExp): Kind<T[]> {
  const parse = (value: unknown): T[] | undefined => {
    const cut = typeof value === 'string' && separator ? value.trim().split(separator).filter(Boolean) : [value];
    const items = (Array.isArray(value) ? value : cut).map((one) => item.parse(one));
    return items.includes(undefined) ? undefined : (items as T[]);
  };
  return { ...item, expects: `${item.expects}, or a list of them`, parse, words: undefined };
}

export const COMMA = /\s*,\s*/;

const LEVEL_WORDS = `${LEVELS.toReversed().slice(1).join(', ')}, fatal`;

/** A level, as its rank. */
export const level: Kind<number> = {
  expects: `a level (${LEVEL_WORDS}) or its number from 7 to 0`,
  parse: (value) => rankOf(text.parse(value)?.trim()) ?? integer(0, 7).parse(value),
  words: LEVEL_NAMES,
  range: [0, 7],
};

/** One end of a range of levels, as its number. */
export const levelBound = between(
  kind(
    'a level',
    (value) => BOUND_WORDS.get(text.parse(value)?.trim().toLowerCase() ?? '') ?? wholeNumber.parse(value),
    [...BOUND_WORDS.keys()],
  ),
  0,
  NOTHING,
  `${level.expects}, or 'nothing' (8)`,
);

const PERL_ANCHORS: Record<string, string> = { A: '(?<![\\s\\S])', z: '(?![\\s\\S])', Z: '(?=\\n?(?![\\s\\S]))' };

/** A regex that keeps no state between uses. As a string, it may hold Perl's anchors and leading flags. */
export const regex = kind('a regular expression', (value) => {
  if (types.isRegExp(value)) return new RegExp(value.source, value.flags.replace(/[gy]/g, ''));
  const typed = text.parse(value);
  if (typed === undefined) return undefined;
  // Taken with its slashes, `/^GET/` could match nothing.
  const [, literal = '', itsFlags] = /^\/(.+)\/([imsu]*)$/s.exec(typed) ?? [];
  if (/^\^|[^\\]\$$/.test(literal)) return new RegExp(literal, itsFlags);
  const [lead = '', flags = ''] = /^\(\?([ims]+)\)/.exec(typed) ?? [];
  const source = typed.slice(lead.length).replace(/\\(.)/gs, (pair, letter: string) => PERL_ANCHORS[letter] ?? pair);
  return new RegExp(source, flags);
});
