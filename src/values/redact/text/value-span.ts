import { after, isAt, isQuote, literalEnd, NEXT_PIECE } from './literals';
import type { Span } from './spans';

/** How far a value with no quotes goes. */
export type Extent =
  /** To the next comma or closing bracket of a printed object, unless a word follows that at once. */
  | 'field'
  /** The same in a list, where any comma counts. */
  | 'item'
  /** To the end of the line. */
  | 'line'
  /** The same in the middle of a line, up to an object or the closing punctuation. */
  | 'rest'
  /** The same, unless another pair or an object comes first. */
  | 'phrase'
  | 'cookies'
  | 'scheme'
  | 'word';

const QUOTE = /\\{0,3}["'`]/y;
/** What Node prints before the bracket of an object that is not a plain one. */
const TYPE = /(?:<ref \*\d+> )?(?:\[[A-Z][^\]\n]{0,60}\] (?=\{)|[A-Z]\w{0,60}(?: (?=\{\s)|\(\d+\) (?=[[{])))?/y;
const BYTES = /<[A-Z]\w{0,60} [\w .]{0,400}>/y;
const SCHEME = /(?:Bearer|Basic|Digest) +/iy;
const ANY_SCHEME = /[A-Za-z][\w-]{0,30} +(?![\w.-]{1,64}=[^\s=])/y;
const CLOSERS = ',;)]}\'"`\\';

const END_OF_WORD = /[\s&]|[,;](?=\\{0,3}["']|[\w.-]{1,64}=)|$/g;
const ENDS: Partial<Record<Extent, RegExp>> = {
  line: /[\r\n]|\\r\\n|$/g,
  rest: /[\r\n]|\\r\\n| \{[\s"]|$/g,
  phrase: /[\r\n]|[,;]? (?=[\w.-]{1,64}(?:=[^\s=]|: )|[{[])|$/g,
  cookies: /(?<!;)\s|[\r\n&]|$/g,
};

function search(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  return (pattern.exec(text) as RegExpExecArray).index;
}

/** YAML's marks for a string that follows on the next lines. */
export const BLOCK_MARK = /^[|>][+-]?\s*$/;
const BLOCK = /[ \t]*(?:[|>][+-]?[ \t]*)?\r?\n/y;

/** The lines from `at` on that are indented further than their key, if the key's own line has no value. */
export function blockSpan(text: string, at: number, indent: number): Span | undefined {
  if (!isAt(BLOCK, text, at)) return undefined;
  const first = BLOCK.lastIndex;
  let [start, end] = [-1, -1];
  for (let line = first; line < text.length; ) {
    const content = search(/[^ \t]|$/g, text, line);
    if (content - line <= indent || text.startsWith('at ', content)) break;
    if (start === -1) start = content;
    end = search(/\r?\n|$/g, text, content);
    line = end + (text[end] === '\r' ? 2 : 1);
  }
  return start === -1 ? undefined : { start, end, quote: '' };
}

/** Punctuation ends a word unless more of the same value follows it at once, as in `false,a1`. */
const ENDED = String.raw`\.?$|[\r\n&\\]|[,;)\]}<"'](?!\w{1,64}(?![\w.-]{0,64}[=:]))`;
const NOTHING = new RegExp(String.raw`(?:null|undefined)(?=${ENDED}|\s)`, 'y');
/** These may also begin a passphrase. */
const BOOLEAN = new RegExp(String.raw`(?:[Tt]rue|[Ff]alse|None|nil)(?=${ENDED}| (?!\w+(?:\s|$)))`, 'y');
const COUNT = /\d{1,15}(?:\.\d{1,6})?(?=[\s,;&)\]}<"'\\/]|\.?$)/y;
const COUNTS = /\{(?:\s{0,20}"?\w{1,40}"?: ?\d{1,15},?){0,12}\s{0,20}\}/y;
const STRING = /\\{0,3}["'`]?((?:(?:Bearer|Basic|token) )?[^\s"'`,;&)\]}<\\]{0,300})/y;

/** Parses enough of the printed value at `at` to tell its type, and whether it looks like a login. */
export function printedValueAt(text: string, at: number): unknown {
  if (isAt(NOTHING, text, at)) return null;
  if (isAt(BOOLEAN, text, at)) return true;
  if (isAt(COUNT, text, at)) return Number(text.slice(at, COUNT.lastIndex));
  if (isAt(COUNTS, text, at)) return {};
  if (text[at] === '{' || text[at] === '[') return [];
  STRING.lastIndex = at;
  return STRING.exec(text)?.[1];
}

/** Counts the brackets outside strings, to the end of the text or until `closed` is true. Gives the place and the depth. */
function followBrackets(text: string, from: number, closed: (depth: number) => boolean): [end: number, depth: number] {
  let depth = 0;
  for (let at = from; at < text.length; at++) {
    const character = text[at];
    if (isQuote(character)) at = Math.max(at, literalEnd(text, at));
    else if (character === '{' || character === '[') depth++;
    else if ((character === '}' || character === ']') && closed(--depth)) return [at + 1, depth];
  }
  return [text.length, depth];
}

/** How many more brackets a line opens than it closes. */
export const bracketsLeftOpen = (line: string): number => followBrackets(line, 0, () => false)[1];

const closingBracket = (text: string, open: number): number => followBrackets(text, open, (depth) => depth === 0)[0];

/** What to hide of the value that begins at `at`, and where that value ends. A bare one gets `quote`. */
export function valueSpan(text: string, at: number, extent: Extent, quote: string): [Span, next: number] {
  const isHeader = extent === 'line' || extent === 'rest';
  if (isAt(QUOTE, text, at)) {
    const start = QUOTE.lastIndex;
    const opener = text.slice(at, start);
    let end = closingQuote(text, start, opener);
    while (opener.length === 1 && isAt(NEXT_PIECE, text, end + 1)) {
      end = closingQuote(text, NEXT_PIECE.lastIndex + 1, text[NEXT_PIECE.lastIndex] as string);
    }
    const next = Math.min(end + opener.length, text.length);
    // More cookies, or a scheme's parameters, may follow a quoted one.
    if (!isHeader || !/^(?:;|, ?\w+=)/.test(text.slice(next, next + 40))) return [{ start, end, quote: '' }, next];
  }
  const end = bareEnd(text, at, extent);
  return [{ start: at, end, quote }, end];
}

function bareEnd(text: string, at: number, extent: Extent): number {
  if (extent === 'field' || extent === 'item') return itemEnd(text, at, extent === 'item');
  const bracket = after(TYPE, text, at);
  const opens = text[bracket] === '{' || text[bracket] === '[';
  let least = opens ? closingBracket(text, bracket) : after(BYTES, text, at);
  if (least === at) least = after(extent === 'scheme' ? ANY_SCHEME : SCHEME, text, at);
  let end = search(ENDS[extent] ?? END_OF_WORD, text, least);
  while (end > least && (text[end - 1] === ' ' || (extent !== 'line' && CLOSERS.includes(text[end - 1] as string))))
    end--;
  return end;
}

function closingQuote(text: string, from: number, quote: string): number {
  let at = from;
  while (at < text.length && !text.startsWith(quote, at)) at += text[at] === '\\' ? 2 : 1;
  return Math.min(at, text.length);
}

function itemEnd(text: string, from: number, endsAtAnyComma: boolean): number {
  let at = from;
  for (; at < text.length; at++) {
    const character = text[at] as string;
    if (character === '{' || character === '[') at = closingBracket(text, at) - 1;
    else if ('\r\n'.includes(character) || (character === ',' && endsAtAnyComma)) break;
    else if (',}]'.includes(character) && !/\w/.test(text[at + 1] ?? '')) break;
  }
  while (at > from && /\s/.test(text[at - 1] as string)) at--;
  return at;
}
