import { literalPattern } from '../../layout/parse';

export const REDACTED = '[redacted]';

const COLOR = String.raw`(?:\x1b\[[\d;]{0,20}m){0,4}`;
const QUOTE = String.raw`\\{0,3}["'\x60]`;

/** An unquoted value ends at white space, at `&`, or where the next pair begins. */
const END_OF_BARE = /[\s&]|[,;](?=\\{0,3}["']|[\w.-]{1,64}=)|$/g;
const QUOTED = new RegExp(`${COLOR}(${QUOTE})`, 'y');
const SCHEME = /(?:Bearer|Basic|Digest) +/iy;
const CLOSERS = ',;)]}\'"`\\';

/** Hides the values of keys (`key=value`, `key: value`, `"key": "value"`, `'key' => value`) and the hits of regexes. */
export class TextRedactor {
  readonly #key: RegExp | undefined;
  readonly #patterns: readonly RegExp[];

  constructor(keys: readonly string[], patterns: readonly RegExp[]) {
    const names = keys.map(literalPattern).join('|');
    const start = String.raw`(?:(?<!\w)|(?<=\x1b\[[\d;]{0,20}m))`;
    // In `token= user=ann` the value is empty.
    const separator = String.raw`[ \t]{0,64}(?:=(?= [\w.-]{1,64}=[^\s=])|(?:=>|[=:])[ \t]{0,64})`;
    const key = `${start}(?:${names})${COLOR}(${QUOTE})?${COLOR}${separator}`;
    this.#key = keys.length > 0 ? new RegExp(key, 'gi') : undefined;
    this.#patterns = patterns.map((pattern) => new RegExp(pattern.source, `${pattern.flags}g`));
  }

  /** What was hidden is added to `hidden`. */
  redact(text: string, hidden: string[] = []): string {
    let result = this.#key === undefined ? text : redactKeys(text, this.#key, hidden);
    for (const pattern of this.#patterns) {
      result = result.replace(pattern, (hit) => (hit !== '' && hidden.push(hit) ? REDACTED : ''));
    }
    return result;
  }
}

function redactKeys(text: string, key: RegExp, hidden: string[]): string {
  let result = '';
  let from = 0;
  key.lastIndex = 0;
  for (let match = key.exec(text); match !== null; match = key.exec(text)) {
    const [start, end] = valueAt(text, key.lastIndex);
    if (end <= start) continue;
    // A bare value after a quoted key is JSON, which should stay valid.
    const quote = start === key.lastIndex && match[1]?.endsWith('"') ? match[1] : '';
    hidden.push(text.slice(start, end));
    result += text.slice(from, start) + quote + REDACTED + quote;
    from = end;
    key.lastIndex = end;
  }
  return result + text.slice(from);
}

/** Where the value that begins at `at` starts and ends, without its quotes. */
function valueAt(text: string, at: number): [number, number] {
  QUOTED.lastIndex = at;
  const quote = QUOTED.exec(text)?.[1];
  if (quote !== undefined) return [QUOTED.lastIndex, closingQuote(text, QUOTED.lastIndex, quote)];
  if (text[at] === '{' || text[at] === '[') return [at, closingBracket(text, at)];
  SCHEME.lastIndex = at;
  END_OF_BARE.lastIndex = SCHEME.test(text) ? SCHEME.lastIndex : at;
  let end = END_OF_BARE.exec(text)?.index ?? text.length;
  while (end > at && CLOSERS.includes(text[end - 1] as string)) end--;
  return [at, end];
}

function closingQuote(text: string, from: number, quote: string): number {
  let at = from;
  while (at < text.length && !text.startsWith(quote, at)) at += text[at] === '\\' ? 2 : 1;
  return Math.min(at, text.length);
}

function closingBracket(text: string, from: number): number {
  let depth = 0;
  for (let at = from; at < text.length; at++) {
    const character = text[at] as string;
    if (character === '"' || character === "'") at = closingQuote(text, at + 1, character);
    else if (character === '{' || character === '[') depth++;
    else if ((character === '}' || character === ']') && --depth === 0) return at + 1;
  }
  return text.length;
}
