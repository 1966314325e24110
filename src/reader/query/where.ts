import { types } from 'node:util';
import { isPlainObject, type Kind, number, regex } from '../../config/kinds';
import { LEVELS, rankOfWord, severityOf } from '../../core/levels';
import { timeFrom } from '../../parse/json-line';
import { textOf } from '../../values/json-text';
import { valueAt } from '../../values/key-path';
import { readPairs } from '../../values/pairs';
import { BAGS, type ParsedEntry } from '../parsed-entry';

/** One test of a field, such as `status>=500`. */
export interface Condition {
  readonly key: string;
  /** Undefined if the entry has no such field. */
  holds(found: ParsedEntry): boolean | undefined;
  /** What an entry without the field gives: it is unequal to anything. */
  readonly ifAbsent: boolean;
}

type Test = (value: unknown) => boolean;

const CONDITION = /^(.+?)(!=|!~|>=|<=|==|=|>|<|~)(.*)$/s;

export const conditions: Kind<Condition[]> = {
  expects: 'KEY=VALUE, or the same with !=, >, <, >=, <=, ~ or !~',
  takesObject: true,
  parse(value) {
    const all = isPlainObject(value) ? Object.entries(value).map(fromPair) : [value].flat().map(fromText);
    return all.includes(undefined) ? undefined : (all as Condition[]);
  },
};

function fromText(typed: unknown): Condition | undefined {
  const [, key = '', sign = '', wanted = ''] = (typeof typed === 'string' && CONDITION.exec(typed)) || [];
  if (key.trim() === '' || /^[!=<>~]/.test(key)) return undefined;
  // In `status > 499` the blanks belong to neither side.
  return condition(key.trim(), sign, key.endsWith(' ') ? wanted.trimStart() : wanted);
}

function fromPair([key, wanted]: [string, unknown]): Condition | undefined {
  if (types.isRegExp(wanted)) return condition(key, '~', wanted);
  return Object(wanted) === wanted || wanted === undefined ? undefined : condition(key, '=', String(wanted));
}

function condition(key: string, sign: string, wanted: string | RegExp): Condition {
  const isNegated = sign.startsWith('!');
  const test = testOf(isNegated ? sign.slice(1) : sign, wanted);
  const ofMeaning = typeof wanted === 'string' && !sign.endsWith('~') ? meaningTest(key, sign, wanted) : undefined;
  const testWithItems: Test = (value) => test(value) || (Array.isArray(value) && value.some(test));
  const valuesIn = finder(key);
  return {
    key,
    ifAbsent: isNegated,
    holds(found) {
      const meant = ofMeaning?.(found);
      if (meant !== undefined) return meant !== isNegated;
      const values = valuesIn(found);
      return values.length === 0 ? undefined : values.some(testWithItems) !== isNegated;
    },
  };
}

/** Whether a difference, the field's value less the one wanted, is of the kind that the sign asks for. */
const fits = (sign: string, difference: number): boolean =>
  (difference === 0 && sign.endsWith('=')) ||
  (difference > 0 && sign[0] === '>') ||
  (difference < 0 && sign[0] === '<');

/** Levels and times are compared by what they mean, however the log spells them. A worse level is the greater. */
function meaningTest(
  key: string,
  sign: string,
  wanted: string,
): ((found: ParsedEntry) => boolean | undefined) | undefined {
  const rank = key === 'level' ? rankOfWord(wanted) : undefined;
  if (rank !== undefined)
    return (found) => (found.rank === undefined ? undefined : fits(sign, severityOf(rank) - severityOf(found.rank)));
  const time = key === 'time' || key === 'timestamp' ? timeFrom(wanted.replace(/^[\d-]{10}$/, '$& 00:00')) : undefined;
  if (time === undefined || !wanted.includes('-')) return undefined;
  return (found) => (found.time === undefined ? undefined : fits(sign, found.time - time));
}

/** A Number may not hold it exactly. */
const LONG_WHOLE = /^-?\d{16,100}$/;

function testOf(sign: string, wanted: string | RegExp): Test {
  if (sign === '~' || typeof wanted !== 'string') {
    const pattern = regex.parse(wanted) as RegExp;
    return (value) => pattern.test(textOf(value));
  }
  const amount = number.parse(wanted);
  // Text is equal only as text: the id `007` is not `7`.
  if (sign[0] === '=') return (value) => (typeof value === 'number' ? value === amount : textOf(value) === wanted);
  if (LONG_WHOLE.test(wanted))
    return (value) =>
      fits(
        sign,
        /^-?\d{1,100}$/.test(textOf(value))
          ? Number(BigInt(textOf(value)) - BigInt(wanted))
          : (number.parse(value) ?? Number.NaN) - Number(wanted),
      );
  if (amount !== undefined) return (value) => fits(sign, (number.parse(value) ?? Number.NaN) - amount);
  return (value) => typeof value === 'string' && fits(sign, Number(value > wanted) - Number(value < wanted));
}

/** All that an entry has under a key. */
function finder(key: string): (found: ParsedEntry) => unknown[] {
  // `data.user` is looked for in the data as `user`.
  const paths = BAGS.map((bag) => [bag, key.startsWith(`${bag}.`) ? [key.slice(bag.length + 1), key] : [key]] as const);
  return (found) => {
    const { fields, known, rank } = found;
    if (key === 'message') return [found.ownMessage, found.message];
    const values = [valueAt(fields, key)];
    for (const [bag, inBag] of paths) {
      const held = fields[bag];
      // In text, `%{context}` and `%{data}` hold `k=v` pairs, and `%{data.user}` is a field of that name.
      const inner = known === undefined && typeof held === 'string' ? readPairs(held) : held;
      values.push(fields[`${bag}.${key}`], ...inBag.map((path) => valueAt(inner, path)));
    }
    if (key === 'level' && rank !== undefined) values.push(LEVELS[rank]);
    return values.filter((value) => value !== undefined);
  };
}
