/**
 * Characters are sorted into 32 classes, so that three of them make an index: one for each letter in either case, one
 * for all digits, a few for punctuation, and 0 for the rest.
 */
const CLASSES = Uint8Array.from({ length: 256 }, (_, code) => {
  const character = String.fromCharCode(code);
  if (/[a-z]/i.test(character)) return code & 31;
  const index = [/\d/, /_/, /-/, /\./, /[:=]/].findIndex((pattern) => pattern.test(character));
  return index === -1 ? 0 : 27 + index;
});

const TRIPLES = 1 << 15;

/** Marks the rows of a large table that are in use. Unlike the table, it stays in the CPU's cache between requests. */
export class BitSet {
  readonly #words: Int32Array;

  constructor(size: number) {
    this.#words = new Int32Array(size >> 5);
  }

  add(index: number): void {
    (this.#words[index >> 5] as number) |= 1 << index;
  }

  has(index: number): boolean {
    return ((this.#words[index >> 5] as number) & (1 << index)) !== 0;
  }
}

/**
 * Tells in one quick pass which searches are worth making in a text. Most texts need none. A regex of the same hints
 * takes eight times as long, and longer with each hint.
 */
export class Hints {
  /** A hint of four characters is two overlapping triples. Each triple has the flags of those it begins, and ends. */
  readonly #byTriple = new Int32Array(2 * TRIPLES);
  readonly #ends = new BitSet(TRIPLES);
  readonly #byCharacter = new Int32Array(256);
  #always = 0;

  /** Any text that has `hint`, in any letter case, will give `flag`. Only the first four characters are used. */
  add(hint: string, flag: number): void {
    // The tables know only the low byte of a character, and the letter cases of ASCII.
    if (!/^[\0-\x9f]+$/.test(hint.slice(0, 4))) this.#always |= flag;
    else if (hint.length === 1) {
      for (const one of [hint, hint.toLowerCase(), hint.toUpperCase()])
        (this.#byCharacter[one.charCodeAt(0)] as number) |= flag;
    } else {
      const used = hint.slice(0, 4);
      this.#mark(used.slice(0, -1), 0, flag);
      this.#mark(used.slice(-3), 1, flag);
    }
  }

  /** Marks every triple that ends in `end`. */
  #mark(end: string, half: 0 | 1, flag: number): void {
    let triple = 0;
    for (let at = 0; at < end.length; at++) triple = (triple << 5) | (CLASSES[end.charCodeAt(at)] as number);
    for (; triple < TRIPLES; triple += 1 << (5 * end.length)) {
      (this.#byTriple[2 * triple + half] as number) |= flag;
      if (half === 1) this.#ends.add(triple);
    }
  }

  /** The flags of the hints that may be in the text. */
  in(text: string): number {
    const byTriple = this.#byTriple;
    const byCharacter = this.#byCharacter;
    const ends = this.#ends;
    let flags = this.#always;
    let triple = 0;
    for (let at = 0, length = text.length; at < length; at++) {
      const code = text.charCodeAt(at) & 0xff;
      const before = triple;
      triple = ((triple << 5) | (CLASSES[code] as number)) & (TRIPLES - 1);
      flags |= byCharacter[code] as number;
      if (ends.has(triple)) flags |= (byTriple[2 * before] as number) & (byTriple[2 * triple + 1] as number);
    }
    return flags;
  }
}
