/** Fixed text in words of eight bytes, which are quicker to copy. No ASCII reads as a NaN, whose bits could change. */
export interface Fixed {
  readonly words: readonly number[];
  readonly length: number;
}

export function fixed(ascii: string): Fixed {
  const padded = Buffer.from(ascii.padEnd(Math.ceil(ascii.length / 8) * 8));
  const words: number[] = [];
  for (let at = 0; at < padded.length; at += 8) words.push(padded.readDoubleLE(at));
  return { words, length: ascii.length };
}

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
/** Up to this length a loop is quicker than a call to the encoder. */
const SHORT = 64;
const NOT_PLAIN = /[^\x20\x21\x23-\x5b\x5d-\x7e]/;

/** A request that is written straight as bytes. OTLP's JSON has so many small pieces that joining strings is slow. */
export class RequestBytes {
  #bytes: Buffer;
  #view: DataView;
  #size: number;
  #length = 0;

  constructor(expected: number) {
    this.#bytes = Buffer.allocUnsafeSlow(expected);
    this.#view = new DataView(this.#bytes.buffer);
    this.#size = expected;
  }

  get whole(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }

  clear(): void {
    this.#length = 0;
  }

  #grow(count: number): void {
    const larger = Buffer.allocUnsafeSlow(2 * (this.#length + count));
    this.whole.copy(larger);
    this.#bytes = larger;
    this.#size = larger.length;
    this.#view = new DataView(larger.buffer);
  }

  put({ words, length }: Fixed): void {
    const at = this.#length;
    if (at + length + 7 > this.#size) this.#grow(length + 7);
    const view = this.#view;
    for (let index = 0; index < words.length; index++) view.setFloat64(at + index * 8, words[index] as number, true);
    this.#length = at + length;
  }

  /** Text that is JSON already. */
  putJson(text: string): void {
    // No UTF-16 unit takes more than three bytes.
    if (this.#length + 3 * text.length > this.#size) this.#grow(3 * text.length);
    this.#length += this.#bytes.write(text, this.#length);
  }

  /** Copies from `start` for as long as the text is ASCII that needs no escape, up to `end`. Gives where it stopped. */
  putPlain(text: string, start: number, end: number): number {
    if (this.#length + end - start > this.#size) this.#grow(end - start);
    const bytes = this.#bytes;
    let length = this.#length;
    let at = start;
    for (; at < end; at++) {
      const code = text.charCodeAt(at);
      if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) break;
      bytes[length++] = code;
    }
    this.#length = length;
    return at;
  }

  /** The first `length` characters of any text, as they stand between JSON's quotes. */
  putText(text: string, length: number): void {
    const done = length <= SHORT ? this.putPlain(text, 0, length) : 0;
    if (done === length) return;
    const rest = text.slice(done, length);
    // A lone surrogate is no UTF-8, and a strict collector would refuse the whole batch for it.
    this.putJson(NOT_PLAIN.test(rest) ? JSON.stringify(rest.toWellFormed()).slice(1, -1) : rest);
  }
}
