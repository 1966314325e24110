const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;
const COLON = 0x3a;
const OBJECT_END = 0x7d;
const ARRAY_END = 0x5d;

/** Up to this length a loop copies a text more quickly than a native call. */
export const SHORT = 64;

/** Copies up to SHORT characters, for as long as they are ASCII that JSON doesn't escape. Gives their number. */
export function copyPlain(text: string, start: number, bytes: Uint8Array, to: number): number {
  const most = Math.min(SHORT, text.length - start);
  let count = 0;
  for (; count < most; count++) {
    const code = text.charCodeAt(start + count);
    if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) break;
    bytes[to + count] = code;
  }
  return count;
}

/**
 * Reads JSON that tielog wrote, a token at a time, so the text must be valid and have no white space. The queue holds
 * attributes as JSON, and building them with `JSON.parse` would cost `otlp` a fifth of its rate.
 */
export class JsonCursor {
  readonly #text: string;
  #at: number;

  constructor(text: string, at = 0) {
    this.#text = text;
    this.#at = at;
  }

  /** The first character of the next value, after the colon if a key came before. */
  value(): string | undefined {
    if (this.#text.charCodeAt(this.#at) === COLON) this.#at++;
    return this.#text[this.#at];
  }

  /** Moves into an object or array, and gives true. If it is empty, moves past it and gives false. */
  firstMember(): boolean {
    const code = this.#text.charCodeAt(++this.#at);
    return (code !== OBJECT_END && code !== ARRAY_END) || this.nextMember();
  }

  /** Moves to the next member. After the last, moves past the bracket and gives false. */
  nextMember(): boolean {
    return this.#text.charCodeAt(this.#at++) === COMMA;
  }

  /** Copies a short, plain string to `bytes`, and gives its length. For any other it gives -1, and doesn't move. */
  copyString(bytes: Uint8Array, to: number): number {
    const start = this.#at + 1;
    const length = copyPlain(this.#text, start, bytes, to);
    if (this.#text.charCodeAt(start + length) !== QUOTE) return -1;
    this.#at = start + length + 1;
    return length;
  }

  string(): string {
    const text = this.#text;
    const start = this.#at;
    let end = start + 1;
    while (end < text.length && text.charCodeAt(end) !== QUOTE) end += text.charCodeAt(end) === BACKSLASH ? 2 : 1;
    this.#at = end + 1;
    return JSON.parse(text.slice(start, end + 1)) as string;
  }

  /** The text of a number, `true`, `false` or `null`. */
  literal(): string {
    const text = this.#text;
    const start = this.#at;
    let end = start + 1;
    for (; end < text.length; end++) {
      const code = text.charCodeAt(end);
      if (code === COMMA || code === OBJECT_END || code === ARRAY_END) break;
    }
    this.#at = end;
    return text.slice(start, end);
  }
}
