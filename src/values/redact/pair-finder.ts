import { UNREAD } from '../secrets';
import { type KeyNames, wordStart } from './key-names';
import { isAt, isQuote, stringEnd, unescaped } from './literals';
import type { Place } from './place';
import type { Span } from './spans';
import { type Extent, valueSpan } from './value-span';

/** A bracket that is open. */
interface Frame {
  /** A `label` is one such as `[Object]` or `[INFO]`. */
  readonly kind: 'object' | 'list' | 'label';
  readonly place: Place;
  /** The place of the value that is being read. Undefined before a field's key. */
  inner: Place | undefined;
  index: number;
}

/** Finds the secrets in a literal's own text. Undefined where literals are too deeply nested to be told apart. */
type Within = ((text: string) => readonly Span[]) | undefined;

/** Brackets past this depth are only counted, so that a text made of them takes no memory. */
const MOST_FRAMES = 1000;

const MARKS = /["'`{}[\],:=]/g;
const LABEL = /(?!true|false|null)[A-Za-z]/y;
const GAP = /[ \t]{0,64}/y;
const SPACE = /\s*/y;
/** In `token= user=ann` the value is empty. */
const NEXT_PAIR = / [\w.-]{1,64}=[^\s=]/y;
/** Node's notes, such as `... 5 more items`, and the end of an empty list. */
const NO_ITEM = /\.{3} |<\d|\]|$/y;
const LINE_START = /(?<=(?:^|[\r\n]|\\[rn])[ \t]{0,64}(?:[<>] )?)/y;
/** A stack frame's line and column, or a URL's port. */
const POSITION = /:\d+:\d+\)?(?=$|\s)|(?<=(?:\/\/|@)[\w.-]{1,200}):\d{1,5}(?=$|[\s/])/y;
const AFTER_SYMBOL = /(?<=\)\]?)/y;
const ERROR_NAME = /(?<=[a-z](?:Error|Exception)): /y;

/**
 * Goes once through a text, and finds the values of its secret keys. It follows the brackets and the string literals
 * of what JSON and `inspect` print, so that a path can be told and no value runs past the string that it stands in.
 */
export class PairFinder {
  readonly #text: string;
  readonly #names: KeyNames;
  readonly #root: Place;
  readonly #within: Within;
  readonly #spans: Span[] = [];
  readonly #frames: Frame[] = [];
  #deeper = 0;
  /** The last literal: its text, its quote, and the place after it. */
  #literal = '';
  #quote = '';
  #afterLiteral = -1;

  constructor(text: string, names: KeyNames, root: Place, within: Within) {
    this.#text = text;
    this.#names = names;
    this.#root = root;
    this.#within = within;
  }

  find(): Span[] {
    const text = this.#text;
    for (let at = 0; isAt(MARKS, text, at); ) {
      at = MARKS.lastIndex - 1;
      const mark = text[at];
      if (mark === ':' || mark === '=') at = this.#separator(at);
      else if (mark === ',') at = this.#comma(at);
      else if (mark === '{' || mark === '[') at = this.#open(at);
      else if (isQuote(mark)) at = this.#string(at);
      else {
        if (this.#deeper > 0) this.#deeper--;
        else this.#frames.pop();
        at++;
      }
    }
    return this.#spans;
  }

  // Each of these deals with the mark at a place, and gives the place to go on from.

  #string(open: number): number {
    const close = this.#within === undefined ? -1 : stringEnd(this.#text, open);
    if (close === -1) return open + 1;
    const content = this.#text.slice(open + 1, close);
    const reading = unescaped(content);
    this.#literal = reading?.text ?? content;
    this.#quote = this.#text[open] as string;
    this.#afterLiteral = close + 1;
    for (const { start, end, quote } of this.#within?.(this.#literal) ?? []) {
      this.#spans.push({
        start: open + 1 + (reading?.written(start) ?? start),
        end: open + 1 + (reading?.written(end) ?? end),
        quote:
          reading || quote.length === 1
            ? quote.replaceAll('\\', '\\\\').replaceAll(this.#quote, `\\${this.#quote}`)
            : quote,
      });
    }
    return close + 1;
  }

  #open(at: number): number {
    if (this.#frames.length >= MOST_FRAMES) {
      this.#deeper++;
      return at + 1;
    }
    const kind = this.#text[at] === '{' ? 'object' : isAt(LABEL, this.#text, at + 1) ? 'label' : 'list';
    const frame: Frame = { kind, place: this.#frames.at(-1)?.inner ?? this.#root, inner: undefined, index: 0 };
    this.#frames.push(frame);
    return kind === 'list' ? this.#item(frame, at + 1, undefined) : at + 1;
  }

  #comma(at: number): number {
    const frame = this.#frames.at(-1);
    if (frame === undefined) return at + 1;
    frame.inner = undefined;
    if (frame.kind !== 'list') return at + 1;
    frame.index++;
    return this.#item(frame, at + 1, this.#afterLiteral === this.#beforeGap(at) ? this.#literal : undefined);
  }

  #item(frame: Frame, from: number, before: string | undefined): number {
    frame.inner = frame.place.underItem(frame.index, UNREAD, before);
    if (frame.inner !== undefined) return from;
    isAt(SPACE, this.#text, from);
    const at = SPACE.lastIndex;
    return isAt(NO_ITEM, this.#text, at) ? at : this.#hide(at, 'item', this.#quote === "'" ? "'" : '"');
  }

  #separator(at: number): number {
    const text = this.#text;
    const from = text.startsWith('=>', at) ? at + 2 : at + 1;
    let end = this.#beforeGap(at);
    const isLiteral = end === this.#afterLiteral;
    const quote = isLiteral ? this.#quote : this.#quoteBefore(end);
    if (!isLiteral) end -= quote.length;
    const frame = this.#frames.at(-1);
    const isField = frame?.kind === 'object' && frame.inner === undefined;
    let isSecret = isLiteral ? this.#names.has(this.#literal) : this.#isKey(end, at);
    if (isField) {
      const { place } = frame;
      frame.inner = place.hasPaths ? place.under(isLiteral ? this.#literal : this.#bareKey(end)) : place;
      isSecret ||= frame.inner === undefined || (isAt(AFTER_SYMBOL, text, end) && this.#names.has(this.#bareKey(end)));
      frame.inner ??= place;
    }
    if (!isSecret || (text[at] === '=' && from === at + 1 && isAt(NEXT_PAIR, text, from))) return from;
    const gap = isField && isLiteral ? SPACE : GAP;
    isAt(gap, text, from);
    const start = gap.lastIndex;
    const inBrackets = quote !== '' && frame?.kind === 'object';
    const extent = inBrackets ? 'field' : quote !== '' ? 'word' : this.#extent(end, at, isField && start > from);
    return this.#hide(start, extent, quote.endsWith('"') ? quote : '');
  }

  #hide(at: number, extent: Extent, quote: string): number {
    const [span, next] = valueSpan(this.#text, at, extent, quote);
    if (span.end > span.start) this.#spans.push(span);
    return next;
  }

  #beforeGap(at: number): number {
    let end = at;
    while (this.#text[end - 1] === ' ' || this.#text[end - 1] === '\t') end--;
    return end;
  }

  /** The closing quote of a key in text that was cut off or escaped, with its backslashes. */
  #quoteBefore(end: number): string {
    if (!isQuote(this.#text[end - 1])) return '';
    return /\\*.$/.exec(this.#text.slice(Math.max(end - 4, 0), end))?.[0] ?? '';
  }

  #isKey(end: number, separator: number): boolean {
    const text = this.#text;
    if (!this.#names.endsAt(text, end)) return false;
    if (text[separator] !== ':') return true;
    // `[auth]: started` is a line's prefix, but inside an object Node prints a hidden field so.
    if (text[end - 1] === ']')
      return this.#frames.length > 0 || /[\w\]]\[[^[]*$/.test(text.slice(Math.max(end - 80, 0), end));
    if (isAt(POSITION, text, separator)) return false;
    return this.#names.isNamedAt(text, end) || !isAt(ERROR_NAME, text, separator);
  }

  /** A key with no quotes, or the name in `[hidden]`, `[Symbol(name)]` or `Symbol(name)`. */
  #bareKey(at: number): string {
    let end = at;
    if (this.#text[end - 1] === ']') end--;
    if (this.#text[end - 1] === ')') end--;
    return this.#text.slice(wordStart(this.#text, end), end);
  }

  /** How far the value of an unquoted key goes. */
  #extent(end: number, separator: number, isField: boolean): Extent {
    const text = this.#text;
    let start = wordStart(text, end);
    if (text[start - 1] === '\\') start++;
    const key = text.slice(start, end);
    if (isField && text[start - 1] !== '\n') return 'field';
    const header = /(cookie|authorization)$/i.exec(key)?.[1]?.toLowerCase();
    if (text[separator] !== ':') return header === undefined ? 'word' : header === 'cookie' ? 'cookies' : 'scheme';
    if (!isAt(LINE_START, text, start)) return header === undefined ? 'word' : 'rest';
    if (header !== undefined) return 'line';
    if (text[separator + 1] !== ' ') return 'word';
    return /^[A-Z]|-/.test(key) ? 'line' : 'phrase';
  }
}
