import { Decoded } from './spans';

// String literals in text, as JSON, Node's `inspect` and most other printers write them.

export const isQuote = (character: string | undefined): boolean =>
  character === '"' || character === "'" || character === '`';

const CAN_OPEN = /(?<![\w\\])/y;
const CAN_CLOSE = /$|[\s,:\]}]|[.;)](?!\w)/y;

export function isAt(pattern: RegExp, text: string, at: number): boolean {
  pattern.lastIndex = at;
  return pattern.test(text);
}

/** The end of a sticky pattern's hit at this place, or the same place if there is none. */
export const after = (pattern: RegExp, text: string, at: number): number =>
  isAt(pattern, text, at) ? pattern.lastIndex : at;

/** Where the literal that opens at `open` closes, or -1 if that quote is an apostrophe or has no partner in its line. */
export function literalEnd(text: string, open: number): number {
  if (!isAt(CAN_OPEN, text, open)) return -1;
  const quote = text.charCodeAt(open);
  for (let at = open + 1; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === quote) return isAt(CAN_CLOSE, text, at + 1) ? at : -1;
    if (code === 0x0a) break;
    if (code === 0x5c) at++;
  }
  return -1;
}

/** Node prints a long string line by line, joined by `+`. */
export const NEXT_PIECE = / \+\n *(?=["'`])/y;

/** The same as `literalEnd`, for a string that may be printed in pieces. */
export function stringEnd(text: string, open: number): number {
  let close = literalEnd(text, open);
  while (close !== -1 && isAt(NEXT_PIECE, text, close + 1)) {
    const next = literalEnd(text, NEXT_PIECE.lastIndex);
    if (next === -1) break;
    close = next;
  }
  return close;
}

const ESCAPE = /\\(?:u[\dA-Fa-f]{4}|x[\dA-Fa-f]{2}|.)|["'`] \+\n *["'`]/gs;
const MEANINGS: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', v: '\v' };

/** A literal's text. Undefined if it has no escapes, or backslashes that are none, as a Windows path has. */
export function unescaped(content: string): Decoded | undefined {
  if (!content.includes('\\')) return undefined;
  let isValid = true;
  const decoded = new Decoded(content, ESCAPE, (code) => {
    if (code[0] !== '\\') return '';
    if (code.length > 2) return String.fromCharCode(Number.parseInt(code.slice(2), 16));
    const letter = code[1] as string;
    isValid &&= letter in MEANINGS || letter === '\\' || letter === '/' || isQuote(letter);
    return MEANINGS[letter] ?? letter;
  });
  return isValid ? decoded : undefined;
}
