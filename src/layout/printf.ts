import { TielogError } from '../core/errors';
import { printable } from '../core/text/message';
import { fit, WIDEST } from './parse';

const CONVERSION = /%([-+ #0]{0,8})(\*|[1-9]\d*)?(?:\.(\*|\d*))?(?:hh?|ll?|[Lqjzt])?([diuoxXbeEfFgGcs%])/g;
const RADIX: Readonly<Record<string, number>> = { d: 10, i: 10, u: 10, o: 8, x: 16, X: 16, b: 2 };

/** The most digits that `toFixed` and `toExponential` give. */
const MOST_DIGITS = 100;

/** C's sprintf. As in Perl, a missing argument is empty or zero, and an unknown conversion stays as typed. */
export function sprintf(format: string, args: readonly unknown[]): string {
  let next = 0;
  const amount = (typed: string): number => {
    const value = Math.trunc(toNumber(typed === '*' ? args[next++] : typed)) || 0;
    if (Math.abs(value) > WIDEST) throw new TielogError('ELIMIT', `printf: a width or precision is over ${WIDEST}`);
    return value;
  };
  return format.replace(CONVERSION, (_all, flags: string, wide = '0', precise?: string, letter = '') => {
    if (letter === '%') return '%';
    const width = amount(wide);
    const asked = precise === undefined ? -1 : amount(precise);
    const precision = asked < 0 ? undefined : asked;
    const value = args[next++];
    const column = {
      left: flags.includes('-') || width < 0,
      zeros: false,
      width: Math.abs(width),
      precision: undefined,
    };
    if (letter === 's') return fit(next > args.length ? '' : stringOf(value), { ...column, precision });
    if (letter === 'c') return fit(characterOf(value), column);
    const { lead, digits, takesZeros } = numeral(value, letter, flags, precision);
    const zeros = flags.includes('0') && !column.left && takesZeros;
    return fit(lead + digits.padStart(zeros ? column.width - lead.length : 0, '0'), column);
  });
}

const stringOf = (value: unknown): string => (typeof value === 'bigint' ? String(value) : printable(value));

function toNumber(value: unknown): number {
  if (typeof value === 'string') return Number(value) || Number.parseFloat(value) || 0;
  return typeof value === 'symbol' ? Number.NaN : Number(value ?? 0);
}

function characterOf(value: unknown): string {
  if (typeof value === 'string') return [...value][0] ?? '';
  const code = toNumber(value);
  return Number.isInteger(code) && code >= 0 && code <= 0x10ffff ? String.fromCodePoint(code) : '\ufffd';
}

/** `lead` is the sign or the `0x`, which padding zeros follow. */
function numeral(value: unknown, letter: string, flags: string, precision: number | undefined) {
  const number = toNumber(value);
  const radix = RADIX[letter];
  const cased = (text: string): string => (letter < 'a' ? text.toUpperCase() : text);
  const sign = (negative: boolean): string =>
    negative ? '-' : (['+', ' '].find((flag) => flags.includes(flag)) ?? '');
  if (!Number.isFinite(number)) {
    return { lead: sign(number < 0), digits: cased(Number.isNaN(number) ? 'nan' : 'inf'), takesZeros: false };
  }
  if (radix === undefined) {
    const digits = decimal(Math.abs(number), letter.toLowerCase(), precision ?? 6, flags.includes('#'));
    return { lead: sign(number < 0 || Object.is(number, -0)), digits: cased(digits), takesZeros: true };
  }
  const whole = typeof value === 'bigint' ? value : BigInt(Math.trunc(number));
  const signed = 'di'.includes(letter);
  const magnitude = whole >= 0n ? whole : signed ? -whole : BigInt.asUintN(64, whole);
  let digits = (magnitude === 0n && precision === 0 ? '' : magnitude.toString(radix)).padStart(precision ?? 0, '0');
  const alternate = flags.includes('#');
  if (alternate && letter === 'o' && !digits.startsWith('0')) digits = `0${digits}`;
  const base = alternate && magnitude !== 0n && 'xXb'.includes(letter) ? `0${letter}` : '';
  return { lead: signed ? sign(whole < 0n) : base, digits: cased(digits), takesZeros: precision === undefined };
}

function decimal(value: number, style: string, precision: number, keepPoint: boolean): string {
  if (style === 'g') {
    const significant = Math.max(precision, 1);
    const scientific = decimal(value, 'e', significant - 1, keepPoint);
    const exponent = Number(scientific.split('e')[1]);
    const fixed = exponent >= -4 && exponent < significant;
    const text = fixed ? decimal(value, 'f', significant - 1 - exponent, keepPoint) : scientific;
    return keepPoint ? text : text.replace(/(\.\d*?)0*(?=e|$)/, (_all, kept: string) => (kept === '.' ? '' : kept));
  }
  const places = Math.min(precision, MOST_DIGITS);
  const [mantissa = '', exponent] = roundHalfEven(value, style, places).split('e');
  const point = keepPoint && places === 0 ? '.' : '';
  const tail = exponent === undefined ? '' : `e${exponent[0]}${exponent.slice(1).padStart(2, '0')}`;
  return mantissa + point + '0'.repeat(precision - places) + tail;
}

/** JavaScript rounds an exact half up, where C goes to the even digit. */
function roundHalfEven(value: number, style: string, places: number): string {
  const print = (digits: number): string => {
    if (style === 'e') return value.toExponential(digits);
    return value < 1e21 ? value.toFixed(digits) : `${BigInt(value)}${digits > 0 ? '.' : ''}${'0'.repeat(digits)}`;
  };
  const [exact = '', exponent] = print(MOST_DIGITS).split('e');
  const cut = exact.indexOf('.') + 1 + places;
  const kept = exact.slice(0, cut).replace(/\.$/, '');
  if (!/^50*$/.test(exact.slice(cut)) || Number(kept.at(-1)) % 2 === 1) return print(places);
  return exponent === undefined ? kept : `${kept}e${exponent}`;
}
