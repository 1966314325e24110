import { literalPattern } from '../../core/patterns';
import { fits, type Glob, type Rules } from './rules';
import { type NameKind, secretNameKind } from './secret-names';

/** A key in running text is looked for this far back, which keeps the search linear. */
const LONGEST_WORD = 200;
/** How many subscripts may follow a name, as in `password[old][0]`. */
const MOST_SUBSCRIPTS = 4;

const SUBSCRIPT = /(?:\[|%5B)["']?[\w$-]{0,64}?(["']?(?:\]|%5D))$/i;
const LONGEST_SUBSCRIPT = 72;

/** A letter, a digit, one of `_$.-`, or anything outside ASCII. */
function isInWord(code: number): boolean {
  if (code >= 0x61) return code <= 0x7a || code >= 0x80;
  if (code >= 0x41) return code <= 0x5a || code === 0x5f;
  return (code >= 0x30 && code <= 0x39) || code === 0x24 || code === 0x2d || code === 0x2e;
}

/** Where the unquoted key that ends at `end` begins. */
export function wordStart(text: string, end: number): number {
  let start = end;
  while (start > 0 && end - start < LONGEST_WORD && isInWord(text.charCodeAt(start - 1))) start--;
  return start;
}

/** The keys that are secret wherever they stand. A name also covers the end of a longer key, after punctuation. */
export class KeyNames {
  readonly #names: RegExp | undefined;
  readonly #globs: readonly Glob[];
  readonly #hasUsualSecrets: boolean;

  constructor({ names, globs, hasUsualSecrets }: Rules) {
    this.#hasUsualSecrets = hasUsualSecrets;
    const boundary = String.raw`^|\W|\\[nrt]|%5B`;
    this.#names =
      names.length === 0
        ? undefined
        : new RegExp(`(?<=(?:${boundary})(?:${names.map(literalPattern).join('|')}))`, 'iy');
    this.#globs = globs;
  }

  /** Whether an object's key, or one in quotes, is secret, and how surely. */
  kindOf(key: string): NameKind | undefined {
    if (this.#fitsGlob(key)) return 'named';
    // Longer prose is read by its last words alone, as it is in running text.
    const isWhole = this.#hasUsualSecrets && !/ .+ .+ /.test(key.slice(-LONGEST_WORD));
    return this.kindAt(key, key.length) ?? (isWhole ? secretNameKind(key) : undefined);
  }

  /** The same for the key, with any subscripts, that ends at this place in a text. */
  kindAt(text: string, at: number): NameKind | undefined {
    let end = at;
    let kind: NameKind | undefined;
    for (let count = 0; count <= MOST_SUBSCRIPTS; count++) {
      if (this.#wordEndsAt(text, end)) return 'named';
      kind ??= this.usualKindAt(text, end);
      if (text[end - 1] !== ']' && text[end - 3] !== '%') break;
      const subscript = SUBSCRIPT.exec(text.slice(Math.max(end - LONGEST_SUBSCRIPT, 0), end));
      if (subscript === null) break;
      const inside = end - (subscript[1] as string).length;
      if (this.#wordEndsAt(text, inside)) return 'named';
      kind ??= this.usualKindAt(text, inside);
      end -= subscript[0].length;
    }
    return kind;
  }

  /** The same for `:secrets` alone, whose names may be two words, such as `API key`. */
  usualKindAt(text: string, end: number): NameKind | undefined {
    if (!this.#hasUsualSecrets) return undefined;
    const start = wordStart(text, end);
    if (start === end) return undefined;
    // What only looks like the start of the key: a written `\n`, or an encoded `[`.
    const lead = text[start - 1] === '\\' && /[nrt]/.test(text[start] as string) ? 1 : text[start - 1] === '%' ? 2 : 0;
    const kind =
      secretNameKind(text.slice(start + lead, end)) ?? (lead ? secretNameKind(text.slice(start, end)) : undefined);
    if (kind === 'secret' || kind === 'plural' || text[start - 1] !== ' ' || !/[a-z]/i.test(text[start - 2] ?? ''))
      return kind;
    const ofTwo = secretNameKind(text.slice(wordStart(text, start - 1), end));
    return ofTwo === 'secret' || ofTwo === 'plural' ? ofTwo : kind;
  }

  /** The same for a rule with no `*`, and with no subscripts. */
  isNamedAt(text: string, end: number): boolean {
    if (this.#names === undefined) return false;
    this.#names.lastIndex = end;
    return this.#names.test(text);
  }

  #wordEndsAt(text: string, end: number): boolean {
    if (this.isNamedAt(text, end)) return true;
    if (this.#globs.length === 0) return false;
    const start = wordStart(text, end);
    const word = text.slice(start, end);
    if (word === '') return false;
    // What only looks like the start of the key: a written `\n`, an encoded `[`, an option's dashes, an owner's name.
    const lead = text[start - 1] === '\\' ? 1 : text[start - 1] === '%' ? 2 : (/^-+|^.*\./.exec(word)?.[0].length ?? 0);
    return this.#fitsGlob(word) || (lead > 0 && this.#fitsGlob(word.slice(lead)));
  }

  #fitsGlob(key: string): boolean {
    if (this.#globs.length === 0) return false;
    const lower = key.toLowerCase();
    return this.#globs.some((glob) => fits(glob, lower));
  }
}
