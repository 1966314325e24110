// What `util.inspect` gives for the values that programs mostly log, at a fraction of its cost. Anything else gives
// undefined, and is left to Node. No code of the program's is run here, so nothing is run twice.

import { inspect, types } from 'node:util';
import { Cache } from '../cache';
import { decimalOf } from './digits';

const { defaultOptions: defaults, custom } = inspect;
const { isProxy } = types;

const DEPTH = 2;
const LINE_WIDTH = 80;
/** The text of a value that is no longer than this has no line break. */
export const ONE_LINE = 70;
/** Node sets longer arrays in columns. */
const LONGEST_ARRAY = 6;
const LONGEST_STRING = 10_000;

/** Whether the program has left `inspect.defaultOptions` as they were. */
function hasUsualOptions(): boolean {
  return (
    defaults.depth === DEPTH &&
    defaults.breakLength === LINE_WIDTH &&
    defaults.compact === 3 &&
    defaults.maxArrayLength === 100 &&
    defaults.maxStringLength === LONGEST_STRING &&
    !(defaults.colors || defaults.showHidden || defaults.sorted || defaults.numericSeparator)
  );
}

/** Asking these two is quicker than asking each object, whose own symbols are looked at anyway. */
const arePrototypesChanged = (): boolean =>
  custom in Array.prototype || Symbol.toStringTag in Array.prototype || Symbol.iterator in Object.prototype;

/** Node prints `-0` with its sign, and `1_000` if the program has asked for separators. */
export function numberText(value: number): string | undefined {
  if (defaults.numericSeparator) return undefined;
  return Object.is(value, -0) ? '-0' : decimalOf(value);
}

/** The text has no control character but the line breaks of a long object. */
export function inspectQuickly(value: unknown): string | undefined {
  return hasUsualOptions() ? valueText(value, 0) : undefined;
}

const NEEDS_ESCAPES = /[\x00-\x1f'\\\x7f-\x9f\u2028\u2029\ud800-\udfff]/;

function valueText(value: unknown, depth: number): string | undefined {
  if (typeof value === 'string') {
    return value.length > LONGEST_STRING || NEEDS_ESCAPES.test(value) ? undefined : `'${value}'`;
  }
  if (typeof value === 'number') return numberText(value);
  if (typeof value === 'boolean' || value === undefined || value === null) return `${value}`;
  if (typeof value !== 'object' || depth > DEPTH || isProxy(value)) return undefined;
  const isArray = Array.isArray(value);
  if (Object.getPrototypeOf(value) !== (isArray ? Array.prototype : Object.prototype)) return undefined;
  if (Object.hasOwn(value, 'constructor') || arePrototypesChanged()) return undefined;
  if (isArray && value.length > LONGEST_ARRAY) return undefined;
  return Object.getOwnPropertySymbols(value).length > 0 ? undefined : entriesText(value, isArray, depth);
}

const BARE_KEY = /^(?!__proto__$)[a-zA-Z_]\w*$/;
const MOST_LABELS = 1000;
const labels = new Cache<string, string>(MOST_LABELS);

/** Node quotes any other key. */
function labelOf(key: string): string | undefined {
  let label = labels.get(key);
  if (label !== undefined || key.length > LINE_WIDTH || !BARE_KEY.test(key)) return label;
  label = `${key}: `;
  labels.set(key, label);
  return label;
}

const INDENTS = ['\n', '\n  ', '\n    ', '\n      '];

function entriesText(holder: object, isArray: boolean, depth: number): string | undefined {
  const keys = Object.keys(holder);
  const count = keys.length;
  // An array with holes, or with keys of other kinds.
  if (isArray && (count !== (holder as unknown[]).length || (count > 0 && keys[count - 1] !== `${count - 1}`)))
    return undefined;
  if (count === 0) return isArray ? '[]' : '{}';
  let width = 0;
  for (let index = 0; index < count; index++) {
    const key = keys[index] as string;
    const label = isArray ? '' : labelOf(key);
    const property = Object.getOwnPropertyDescriptor(holder, key);
    if (label === undefined || property === undefined || !('value' in property)) return undefined;
    const text = valueText(property.value, depth + 1);
    if (text === undefined) return undefined;
    keys[index] = label + text;
    width += label.length + text.length;
  }
  // Node's own sum. An entry that was itself broken into lines is too wide in any case.
  const fits = width + 2 * count + 2 * depth + 11 <= LINE_WIDTH;
  const inner = fits ? ' ' : (INDENTS[depth + 1] as string);
  const between = fits ? ', ' : `,${inner}`;
  let text = (isArray ? '[' : '{') + inner + keys[0];
  for (let index = 1; index < count; index++) text += between + keys[index];
  return text + (fits ? ' ' : INDENTS[depth]) + (isArray ? ']' : '}');
}
