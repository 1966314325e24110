// Fields as `key=value` pairs, for `%{data}` and `%{context}`, and back again. A pair runs to the next ` key=`, so no
// key or value is written with that in it unquoted.

import { inspect, types } from 'node:util';
import { type Data, isData } from '../core/data';
import { digitsOf } from '../core/text/digits';
import { printable } from '../core/text/message';
import { escapeControls } from '../core/text/terminal-text';
import { type StackMapper, threwMark } from './errors';
import { quoted } from './json-text';
import { valueAt } from './key-path';
import { NO_SECRETS } from './secrets';
import { fieldsOf, toJson, Walk } from './walk';

/** A longer list or Buffer is abridged. A sparse one can have billions of items, and take no memory until it is joined. */
const MOST_JOINED = 1_000_000;
const MOST_BYTES = 2 ** 20;

/** Node's way of printing, whole and on one line, whatever the program has made of `inspect.defaultOptions`. */
const ON_ONE_LINE = {
  depth: null,
  maxArrayLength: null,
  maxStringLength: null,
  breakLength: Number.POSITIVE_INFINITY,
  compact: true,
  colors: false,
  showHidden: false,
  sorted: false,
  numericSeparator: false,
};

const isScalar = (item: unknown): boolean => (typeof item !== 'object' || item === null) && typeof item !== 'symbol';

/** The text of a value that has one of its own, as a number, an error or a list of words has. */
function ownText(value: unknown): string | undefined {
  if (value === undefined || value === null) return '';
  if (typeof value !== 'object') return Number.isSafeInteger(value) ? digitsOf(value as number) : String(value);
  if (Array.isArray(value)) return value.every(isScalar) ? String(value) : undefined;
  if (types.isDate(value) || typeof value.toString !== 'function') return undefined;
  if (value.toString === Object.prototype.toString) return undefined;
  // An object of another realm has that realm's method.
  const text = String(value);
  return /^\[object \w+\]$/.test(text) ? undefined : text;
}

/** What the walk makes of a value: a text, or an object or a list in Node's spelling. */
function shown(value: unknown, key: string, stack: StackMapper | undefined): { text: string; isLiteral: boolean } {
  if ((Array.isArray(value) || ArrayBuffer.isView(value)) && (value as ArrayLike<unknown>).length > MOST_JOINED)
    return { text: printable(value), isLiteral: true };
  const text = ownText(value);
  if (text !== undefined) return { text, isLiteral: false };
  const walk = new Walk({ limit: MOST_BYTES, callsInspect: true, stack });
  const plain: unknown = JSON.parse(walk.value(value, NO_SECRETS, key) ?? 'null');
  const isLiteral = typeof plain === 'object' && plain !== null;
  return { text: isLiteral ? inspect(plain, ON_ONE_LINE) : String(plain ?? ''), isLiteral };
}

/** One value by itself. Values often come from a request, and must not be able to start a line. */
export const valueText = (value: unknown, stack?: StackMapper): string => escapeControls(shown(value, '', stack).text);

const writtenFields = (object: object): unknown =>
  (isData(object) && !('toJSON' in object)) || Array.isArray(object)
    ? undefined
    : JSON.parse(toJson(object, MOST_BYTES));

/** The value for `%{data.KEY}` or `%{context.KEY}`. A dot also leads into a Map, or what an ORM's `toJSON` gives. */
export const fieldAt = (values: Data | undefined, path: string): unknown => valueAt(values, path, writtenFields);

const HOLDS_PAIR = /\s[^\s=]*=/;
/** It begins like a pair, a quoted value or an object. */
const BEGINS_UNCLEARLY = /^(?:[\w.-]+=[^=]|"|[{[] )/;
const UNCLEAR_KEY = /[\s="]|^['`]|^$/;
/** A string in any of the three quotes that Node chooses from. */
const STRING_IN_LITERAL = /(['"`])((?:(?!\1)[^\\]|\\.)*)\1/g;
const LEFT_BY_JSON = /[\x7f-\x9f\u2028\u2029]/g;

const inQuotes = (text: string): string =>
  quoted(text).replace(LEFT_BY_JSON, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Most keys and values are one word, with nothing to escape or quote. */
const WORD = /^[\w./:@-]+$/;

function pairValue(value: unknown, key: string, stack?: StackMapper): string {
  if (typeof value === 'number' || (typeof value === 'string' && WORD.test(value))) return ownText(value) as string;
  const { text, isLiteral } = shown(value, key, stack);
  const escaped = escapeControls(text);
  // A literal has `=` only inside its strings, where it can be escaped.
  if (isLiteral)
    return escaped.replace(STRING_IN_LITERAL, (one) => (HOLDS_PAIR.test(one) ? one.replaceAll('=', '\\x3D') : one));
  return HOLDS_PAIR.test(escaped) || BEGINS_UNCLEARLY.test(escaped) ? inQuotes(text) : escaped;
}

/** All of an object as `k=v`. */
export function pairsText(values: Data | undefined, stack?: StackMapper): string {
  if (values === undefined) return '';
  const { data, keys } = fieldsOf(values, NO_SECRETS);
  const pair = (key: string): string => {
    const name = WORD.test(key) ? key : UNCLEAR_KEY.test(key) ? inQuotes(key) : escapeControls(key);
    try {
      return `${name}=${pairValue(data[key], key, stack)}`;
    } catch (thrown) {
      return `${name}=${pairValue(threwMark(thrown), key)}`;
    }
  };
  return keys.map(pair).join(' ');
}

/** A key, and its value if that is quoted. A string in a literal, such as `'/a?b=1'`, begins no key. */
const PAIR = /(?:^| )([^ ="'`][^ ="]*|"(?:[^"\\]|\\.){0,1024}")=(?:("(?:[^"\\]|\\.){0,1048576}")(?= |$))?/g;

const STRING_OR_KEY = new RegExp(`${STRING_IN_LITERAL.source}|(?<= )(\\w+)(?=: )`, 'g');
const JSON_ESCAPES: Readonly<Record<string, string>> = { "\\'": "'", '"': '\\"' };

function literalAsJson(literal: string): string {
  return literal.replace(STRING_OR_KEY, (_part, _quote, text: string | undefined, key: string | undefined) => {
    const escaped = text?.replace(/\\.|"/g, (code) => (code === '\\x' ? '\\u00' : (JSON_ESCAPES[code] ?? code)));
    return `"${key ?? escaped}"`;
  });
}

function parsed(text: string): unknown {
  if (!/^["{[]/.test(text)) return text;
  try {
    return JSON.parse(/^[{[] /.test(text) ? literalAsJson(text) : text);
  } catch {
    return text;
  }
}

/** The values in `a=1 b="x y=2" c={ d: 3 }`. A value outside an object or a list is a string. */
export function readPairs(text: string): Data {
  const matches = [...text.matchAll(PAIR)];
  const pairs = matches.map(({ 0: start, 1: key = '', 2: inQuotes, index }, at) => [
    key.startsWith('"') ? parsed(key) : key,
    parsed(inQuotes ?? text.slice(index + start.length, matches[at + 1]?.index)),
  ]);
  return Object.fromEntries(pairs);
}
