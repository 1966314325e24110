/** Fewer digits than this always make a safe integer. */
const SURE_DIGITS = 16;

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

  /** The first character of the next value. */
  get next(): string | undefined {
    return this.#text[this.#at];
  }

  /** Moves to the first or next member of an object or array. At its end, moves past that and gives false. */
  nextMember(): boolean {
    const passed = this.#text[this.#at++];
    if (passed !== '{' && passed !== '[') return passed === ',';
    const isEmpty = this.next === '}' || this.next === ']';
    if (isEmpty) this.#at++;
    return !isEmpty;
  }

  key(): string {
    const key = this.string();
    this.#at++;
    return key;
  }

  string(): string {
    const text = this.#text;
    const start = this.#at;
    let hasEscapes = false;
    let end = start + 1;
    for (; end < text.length && text[end] !== '"'; end++) {
      if (text[end] !== '\\') continue;
      hasEscapes = true;
      end++;
    }
    this.#at = end + 1;
    return hasEscapes ? (JSON.parse(text.slice(start, end + 1)) as string) : text.slice(start + 1, end);
  }

  /** The text of a number, `true`, `false` or `null`. */
  literal(): string {
    const text = this.#text;
    const start = this.#at;
    let end = start;
    while (end < text.length && text[end] !== ',' && text[end] !== '}' && text[end] !== ']') end++;
    this.#at = end;
    return text.slice(start, end);
  }
}

/** Whether a number's text is that of a safe integer, which OTLP sends as an integer and not as a double. */
export function isInteger(number: string): boolean {
  for (let at = 0; at < number.length; at++) if (number[at] === '.' || number[at] === 'e') return false;
  return number.length < SURE_DIGITS || Number.isSafeInteger(Number(number));
}
