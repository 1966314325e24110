import { constants } from 'node:os';
import { type KeyNames, wordStart } from '../key-names';
import { NAME_KEY, type Place, VALUE_KEY } from '../place';
import { isHiddenUnder, type NameKind } from '../secret-names';
import { after, isAt, isQuote, stringEnd, unescaped } from './literals';
import type { Span } from './spans';
import { blockSpan, type Extent, printedValueAt, valueSpan } from './value-span';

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
/** A stack frame's line and column, a Debian package's architecture, or a URL's port. */
const POSITION = /:(?:amd64|arm64|i386|all) |:\d+:\d+\)?(?=$|\s)|(?<=(?:\/\/|@)[\w.-]{1,200}):\d{1,5}(?=$|[\s/])/y;
const AFTER_SYMBOL = /(?<=\)\]?)/y;
const ERROR_NAME = /(?<=[a-z](?:Error|Exception)): /y;

// A sentence or an address may end in a secret's name, and be followed by an outcome and not by the secret.
const ERROR_CODES = `${Object.keys(constants.errno).join('|')}|ENOTFOUND|EAI_[A-Z]+|ERR?_[A-Z_]+`;
const REASON = new RegExp(
  String.raw`(?:${ERROR_CODES}|\w{0,40}(?:Error|Exception)|[Ee]rror|[Tt]imeout|[Tt]imed out|[Nn]ot found|[Nn]o such \w+|` +
    '(?:jwt |[Tt]oken )?expired|jwt malformed|[Ii]nvalid(?:_[a-z]+)?|Unauthorized|Forbidden|fetch failed|socket hang up|' +
    String.raw`(?:[Cc]onnect(?:ion)?|[Pp]ermission|[Aa]ccess|[Rr]equest) (?:refused|denied|failed|reset|timed out|E[A-Z]+))(?=[\s:,.)'"]|$)`,
  'y',
);
const STATUS = /(?:HTTP |status )?[1-5]\d\d(?=[\s,.)'"]|$)/y;
export const AFTER_FAILURE = /(?<=(?:fail|error|could ?n|can ?no|can't|unable)[^\n:]{0,80}(?:: )?)/iy;
const IN_PATH = /(?<=(?:^|[\s"'(]|:\/)\/[^\s=&?]{0,200})/y;
/** After a request's method and path, any plain word or duration is taken for its outcome. */
const REQUEST_OUTCOME =
  /(?<=\b(?:GET|POST|PUT|PATCH|DELETE) (?:https?:\/)?\/[^\s=&?;]{0,200}): (?:[A-Z]?[a-z]+|[\d.]+ ?ms)(?:[\s,]|$)/y;
/** A test runner's verdict. */
const VERDICT = /(?<=\bPASS): /y;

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
  /** The secret's name that the last `name:` in this object gave, for a `value:` that follows. */
  #named: NameKind | undefined;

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
        this.#named = undefined;
        at++;
      }
    }
    return this.#spans;
  }

  // Each of these handles the character at an index, and returns the index at which the scan resumes.

  #string(open: number): number {
    const close = this.#within === undefined ? -1 : stringEnd(this.#text, open);
    if (close === -1) return open + 1;
    const content = this.#text.slice(open + 1, close);
    const decoded = unescaped(content);
    this.#literal = decoded?.text ?? content;
    this.#quote = this.#text[open] as string;
    this.#afterLiteral = close + 1;
    for (const { start, end, quote, keeps } of this.#within?.(this.#literal) ?? []) {
      this.#spans.push({
        start: open + 1 + (decoded?.written(start) ?? start),
        end: open + 1 + (decoded?.written(end) ?? end),
        keeps,
        quote:
          decoded || quote.length === 1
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
    const at = after(SPACE, this.#text, from);
    frame.inner = frame.place.underItem(frame.index, before && printedValueAt(this.#text, at), before);
    if (frame.inner !== undefined) return from;
    return isAt(NO_ITEM, this.#text, at) ? at : this.#hide(at, 'item', this.#quote === "'" ? "'" : '"');
  }

  #separator(at: number): number {
    const text = this.#text;
    const from = text.startsWith('=>', at) || text.startsWith(':= ', at) ? at + 2 : at + 1;
    let end = this.#beforeGap(at);
    const isLiteral = end === this.#afterLiteral;
    const quote = isLiteral ? this.#quote : this.#quoteBefore(end);
    if (!isLiteral) end -= quote.length;
    const frame = this.#frames.at(-1);
    const isField = frame?.kind === 'object' && frame.inner === undefined;
    const start = after(isField && isLiteral ? SPACE : GAP, text, from);
    const key = isLiteral ? this.#literal : this.#bareKey(end);
    let kind = isLiteral ? this.#names.kindOf(key) : this.#kindAt(end, at, start);
    if (isField) {
      const { place } = frame;
      frame.inner = place.hasPaths ? place.along(key) : place;
      if (frame.inner === undefined) kind = 'named';
      else if (isAt(AFTER_SYMBOL, text, end)) kind ??= this.#names.kindOf(key);
      frame.inner ??= place;
    }
    if (this.#named !== undefined && VALUE_KEY.test(key)) [kind, this.#named] = [kind ?? this.#named, undefined];
    else if (NAME_KEY.test(key)) this.#named = this.#root.kindOfName(printedValueAt(text, start));
    if (kind === undefined || (text[at] === '=' && from === at + 1 && isAt(NEXT_PAIR, text, from))) return from;
    if (kind !== 'named' && !isHiddenUnder(kind, printedValueAt(text, start))) return from;
    const block = frame === undefined && text[at] === ':' ? this.#blockUnder(end, from) : undefined;
    if (block !== undefined) {
      this.#spans.push(block);
      return block.end;
    }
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

  /** The value of a YAML key, where it stands on the next lines. */
  #blockUnder(end: number, from: number): Span | undefined {
    const start = wordStart(this.#text, end);
    const indent = /(?:^|\n)([ \t-]*)$/.exec(this.#text.slice(Math.max(start - 100, 0), start))?.[1];
    return indent === undefined ? undefined : blockSpan(this.#text, from, indent.length);
  }

  /** What kind of secret an unquoted key names, if it is a key at all. */
  #kindAt(end: number, separator: number, value: number): NameKind | undefined {
    const text = this.#text;
    const kind = this.#names.kindAt(text, end);
    if (kind === undefined || text[separator] !== ':') return kind;
    // `[auth]: started` is a line's prefix, but inside an object Node prints a hidden field so.
    if (text[end - 1] === ']') {
      const isKey = this.#frames.length > 0 || /[\w\]]\[[^[]*$/.test(text.slice(Math.max(end - 80, 0), end));
      return isKey ? kind : undefined;
    }
    if (isAt(POSITION, text, separator)) return undefined;
    if (kind !== 'named') return value > separator + 1 && this.#isOutcome(end, value) ? undefined : kind;
    return this.#names.isNamedAt(text, end) || !isAt(ERROR_NAME, text, separator) ? kind : undefined;
  }

  /** As in `Failed to load credentials: ENOENT` and `POST /forgot-password: 500`. */
  #isOutcome(end: number, value: number): boolean {
    const text = this.#text;
    if (isAt(VERDICT, text, end) || isAt(REQUEST_OUTCOME, text, end)) return true;
    const start = wordStart(text, end);
    if (isAt(STATUS, text, value)) return isAt(IN_PATH, text, end) || isAt(AFTER_FAILURE, text, value);
    return isAt(REASON, text, value) && !isAt(LINE_START, text, start);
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
