/**
 * Characters are sorted into 32 classes, so that three of them make an index: one for each letter in either case, one
 * for all digits, a few for punctuation, and 0 for the rest.
 */
const CLASSES = Uint8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  if (/[a-z]/i.test(character)) return code & 31;
  const index = [/\d/, /_/, /-/, /\./, /[:=]/].findIndex((pattern) => pattern.test(character));
  return index === -1 ? 0 : 27 + index;
});

const classOf = (code: number): number => (code < 128 ? (CLASSES[code] as number) : 0);

/**
 * Tells in one quick pass which searches are worth making in a text. Most texts need none. A regex of the same hints
 * takes eight times as long, and longer with each hint.
 */
export class Hints {
  readonly #byTriple = new Int32Array(1 << 15);
  /** The last item is for all characters outside ASCII. */
  readonly #byCharacter = new Int32Array(129);
  #always = 0;

  /** Any text that has `hint`, in any letter case, will give `flag`. Only the first three characters are used. */
  add(hint: string, flag: number): void {
    const codes = Array.from({ length: Math.min(hint.length, 3) }, (_, at) => hint.charCodeAt(at));
    if (codes.length === 0) this.#always |= flag;
    else if (codes.length === 1 && classOf(codes[0] as number) === 0)
      (this.#byCharacter[Math.min(codes[0] as number, 128)] as number) |= flag;
    else {
      const end = codes.reduce((triple, code) => (triple << 5) | classOf(code), 0);
      for (let triple = end; triple < 1 << 15; triple += 1 << (5 * codes.length))
        (this.#byTriple[triple] as number) |= flag;
    }
  }

  /** The flags of the hints that may be in the text. */
  in(text: string): number {
    const byTriple = this.#byTriple;
    const byCharacter = this.#byCharacter;
    let flags = this.#always;
    let triple = 0;
    for (let at = 0; at < text.length; at++) {
      const code = Math.min(text.charCodeAt(at), 128);
      triple = ((triple << 5) | classOf(code)) & 0x7fff;
      flags |= (byTriple[triple] as number) | (byCharacter[code] as number);
    }
    return flags;
  }
}
