// Keys that stand before their values with no `:` or `=`: a command's flag, an XML tag, a word in a sentence.

import type { KeyNames } from '../key-names';
import { ARGUMENT } from '../secret-forms';
import { isHiddenUnder } from '../secret-names';
import type { Span } from './spans';
import { printedValueAt } from './value-span';

/** What follows the flag in a usage text or an error about it is no value. */
const FLAG =
  /(?<![\w-])--?(?!no-)([a-z][\w.-]{0,64})(?: |\t)(?![\s<[|(-]|(?:option|flag|argument|parameter|is|was|must|requires?|to|and|or|for|with|instead)\b(?![\w-]))/gi;
const FLAG_VALUE = new RegExp(String.raw`(\\?["']|)${ARGUMENT}`, 'y');
const TAG = /<([a-z][\w:.-]{0,64})(?:\s[^<>]{0,300})?(?<!\/)>/gi;
/** An element's end is looked for this far, which keeps the search linear. */
const LONGEST_ELEMENT = 4096;
/** Before a colon, these words announce something other than the secret. */
const OTHER =
  'by|for|from|at|in|to|of|id|name|user|account|client|tenant|request|job|order|file|type|version|code|error';
/** What may link a name to its value in a sentence or a table, as in `token for ann:` and `password entered:`. */
const LINK = `(?:${[
  String.raw` (?:for|of) [^\n:=]{1,48}?(?::| is)`,
  `(?: [a-z]{1,16}){1,3}(?<! (?:${OTHER})):`,
  String.raw` \([^\n)]{1,24}\)`,
  ' (?:is|was|to|set to|changed to|used|received|provided|with value)',
].join('|')})`;
/** From the end of a word to a value that has a digit. It may be a login, whose user is shown. */
const IN_SENTENCE = new RegExp(
  String.raw`(?<=[a-z])(?:[\]*)"']{0,2}${LINK}?(?:(?:[:=]?[ \t]|:\n)[ \t|>:=→-]{0,40}|=(?=\()|(?<=["']|bearer), )["'([]?(?:[a-z][\w.@-]{0,40}:)?(?=[^\s'"]{0,64}\d)|/(?=[\w-]{20}))`,
  'gi',
);
/** Not a version, a path, an address or a pair. */
const RANDOM =
  /(?!v?\d+\.\d|\d+m?s\b|[./~#[(<{$-])(?=\S{0,64}[a-z])[^\s'"`:=,;()\]\\]{7,4096}(?<!\.)=*(?=[\s'"`,;)\]\\]|[.:](?:\s|$)|$)/iy;
export const EMAIL_OR_FILE = /@[\w.-]+\.[a-z]{2,}$|\.[a-z]{2,4}$/;

/** Calls `visit` for each hit. It gives the place to go on from, if it has taken more of the text. */
function eachHit(
  pattern: RegExp,
  text: string,
  visit: (hit: RegExpExecArray, end: number) => number | undefined,
): void {
  pattern.lastIndex = 0;
  for (let hit = pattern.exec(text); hit !== null; hit = pattern.exec(text)) {
    const end = pattern.lastIndex;
    pattern.lastIndex = visit(hit, end) ?? hit.index + 1;
  }
}

/** Adds the values of such keys to `spans`. */
export function findLoneKeys(text: string, names: KeyNames, spans: Span[]): void {
  const isSecret = (key: string, at: number): boolean => {
    const kind = names.kindOf(key);
    return kind !== undefined && isHiddenUnder(kind, printedValueAt(text, at));
  };
  const add = (start: number, end: number): number => {
    if (end > start) spans.push({ start, end, quote: '' });
    return end;
  };
  eachHit(FLAG, text, ([, key = ''], at) => {
    FLAG_VALUE.lastIndex = at;
    const quote = isSecret(key, at) ? FLAG_VALUE.exec(text)?.[1] : undefined;
    return quote === undefined ? undefined : add(at + quote.length, FLAG_VALUE.lastIndex);
  });
  eachHit(TAG, text, ([, key = ''], at) => {
    if (!isSecret(key, at)) return undefined;
    const length = text.slice(at, at + LONGEST_ELEMENT).indexOf(`</${key}>`);
    return length === -1 ? undefined : add(at, at + length);
  });
  eachHit(IN_SENTENCE, text, ({ index }, at) => {
    const kind = names.usualKindAt(text, index);
    if (kind === undefined || kind === 'plural' || kind === 'likely') return undefined;
    RANDOM.lastIndex = at;
    const value = RANDOM.exec(text)?.[0];
    if (value === undefined || EMAIL_OR_FILE.test(value)) return undefined;
    // `session` and `key` are ordinary words, so what follows them has to be more surely a secret.
    return isHiddenUnder(kind === 'login' ? 'doubtful' : kind, value) ? add(at, at + value.length) : undefined;
  });
}
