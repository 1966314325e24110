// V8 keeps each number that it converts in a cache, so a stream of new ones (ids, counts) would survive collections and
// make the young heap grow. It is also slow to convert a fraction. These work from a table, three digits at a time.

const thousandths: string[] = [];

/** A whole number from 0 to 999, with zeros before it. */
export function threeDigits(value: number): string {
  while (thousandths.length <= value) thousandths.push(String(thousandths.length).padStart(3, '0'));
  return thousandths[value] as string;
}

/** What `String` gives for a safe integer. */
export function digitsOf(value: number): string {
  if (value < 1000) return `${value}`;
  const high = Math.floor(value / 1000);
  return digitsOf(high) + threeDigits(value - high * 1000);
}

const hundredths: string[] = [];
/** Below this a number with two decimals has at most 15 digits, so no shorter text stands for the same double. */
const LARGEST_DECIMAL = 1e13;

/** What `String` gives for any number. Prices and durations, with their one or two decimals, take the short way. */
export function decimalOf(value: number): string {
  if (Number.isSafeInteger(value)) return digitsOf(value);
  const scaled = Math.round(value * 100);
  if (!(value > 0 && value < LARGEST_DECIMAL && scaled / 100 === value)) return `${value}`;
  const whole = Math.floor(value);
  const rest = scaled - whole * 100;
  while (hundredths.length <= rest) hundredths.push(`${hundredths.length / 100}`.slice(1));
  return digitsOf(whole) + hundredths[rest];
}
