import { ESCAPES } from '../../../core/text/terminal-text';
import { REDACTED } from '../../secrets';
import { shielded } from '../copies';
import { KeyNames } from '../key-names';
import { type Hider, Place } from '../place';
import type { Glob, Rules } from '../rules';
import type { Form } from '../secret-forms';
import { NAME_HINTS } from '../secret-names';
import { secretVariables } from '../secret-variables';
import { Hints } from './hints';
import { fitToJson } from './json-fit';
import { isAt } from './literals';
import { findLoneKeys } from './lone-keys';
import { PairFinder } from './pair-finder';
import { Decoded, hide, type Span } from './spans';

const NO_SPANS: readonly Span[] = [];
/** JSON in a string in JSON, and so on. Deeper literals are searched as plain text. */
const DEEPEST_LITERAL = 8;
const WRITTEN_SPACE = /\\[nrt]/g;
/** One character in UTF-8. */
const PERCENT_CODE = /%[0-7][\dA-F]|%[C-F][\dA-F](?:%[89AB][\dA-F]){1,3}/gi;
const ENCODED_WORD = /(?<![^\s"'&\\])[^\s"'&\\]*?%[\dA-F]{2}[^\s"'&\\]*/gi;

// The flags that hints give. The forms share the higher bits.
const NAME = 1;
const SEPARATOR = 2;
/** What stands between a lone key and its value. */
const GAP = 4;
const PUNCTUATION = SEPARATOR | GAP;
const COLOR = 8;
const BACKSLASH = 16;
const PERCENT = 32;
/** The value of a secret variable, which is no hint but a hit. */
const VALUE = 64;
const FIRST_FORM_BIT = 7;
const formFlag = (index: number): number => 1 << (FIRST_FORM_BIT + (index % 24));

/** The flags of shorter texts are cached. */
const CACHED_LENGTH = 100;

const longest = (pieces: readonly string[]): string => pieces.reduce((a, b) => (b.length > a.length ? b : a));

/** A piece of text that no hit of a path can be without. An index is not printed. */
const hintOf = (path: readonly Glob[]): string => path.map(longest).findLast((piece) => /\D/.test(piece)) ?? '';

function hintsFor({ names, globs, paths, forms, hasUsualSecrets }: Rules): Hints {
  const hints = new Hints();
  for (const name of [...names, ...globs.map(longest), ...paths.map(hintOf), ...(hasUsualSecrets ? NAME_HINTS : [])])
    hints.add(name, NAME);
  for (const [index, form] of forms.entries()) for (const hint of form.hints) hints.add(hint, formFlag(index));
  for (const mark of ':=[\\') hints.add(mark, SEPARATOR);
  for (const mark of ' \t>/(') hints.add(mark, GAP);
  for (const mark of '\x1b\x9b') hints.add(mark, COLOR);
  hints.add('\\', BACKSLASH);
  hints.add('%', PERCENT);
  return hints;
}

/** Hides the secrets of one set of rules in any text. */
export class TextRedactor implements Hider {
  readonly rules: Rules;
  readonly names: KeyNames;
  readonly root: Place;
  readonly shielded = shielded;
  readonly #hints: Hints;
  /**
   * The last text of each length, and its flags. A program repeats its messages and a request its id, and comparing
   * two texts is much quicker than scanning or hashing one.
   */
  readonly #lastTexts: string[] = Array.from({ length: CACHED_LENGTH }, () => '');
  readonly #lastFlags = new Int32Array(CACHED_LENGTH);
  #cachedAtRead = -1;

  constructor(rules: Rules) {
    this.rules = rules;
    this.names = new KeyNames(rules);
    this.root = Place.root(this, rules.paths);
    this.#hints = hintsFor(rules);
  }

  get hasPatterns(): boolean {
    const { patterns, hasCards, hasUsualSecrets } = this.rules;
    return patterns.length > 0 || hasCards || (hasUsualSecrets && secretVariables.hasNumber);
  }

  /** False if the text has no secret key in it, whatever may follow it. */
  mayHaveKey(text: string): boolean {
    return (this.#flagsOf(text) & (NAME | COLOR)) !== 0;
  }

  /** True if no rule has any use for the text, alone or with other text beside it. */
  isInert(text: string): boolean {
    return this.rules.patterns.length === 0 && (this.#flagsOf(text) & ~PUNCTUATION) === 0;
  }

  #flagsOf(text: string): number {
    const { length } = text;
    if (length === 0 || length >= CACHED_LENGTH) return this.#scan(text);
    if (this.#cachedAtRead !== secretVariables.reads) {
      // A text may have become a secret. This also frees the long strings that cached ones were cut from.
      this.#lastTexts.fill('');
      this.#cachedAtRead = secretVariables.reads;
    }
    if (this.#lastTexts[length] !== text) {
      this.#lastFlags[length] = this.#scan(text);
      this.#lastTexts[length] = text;
    }
    return this.#lastFlags[length] as number;
  }

  #scan(text: string): number {
    return this.#hints.in(text) | (this.#findValues(text) === undefined ? 0 : VALUE);
  }

  #findValues(text: string): Span[] | undefined {
    return this.rules.hasUsualSecrets ? secretVariables.find(text) : undefined;
  }

  redact(text: string, place = this.root): string {
    const spans = this.find(text, place);
    return spans.length === 0 ? text : hide(text, spans);
  }

  /** What is to be hidden, in no order. */
  find(text: string, place = this.root, depth = 0): readonly Span[] {
    const flags = this.#flagsOf(text);
    const isPlain = (flags & ~PUNCTUATION) === 0 || flags === NAME;
    return isPlain && this.rules.patterns.length === 0 ? NO_SPANS : this.#search(text, flags, place, depth);
  }

  #search(text: string, flags: number, place: Place, depth: number): readonly Span[] {
    // Colours may stand anywhere, even inside a key.
    if (flags & COLOR && /[\x1b\x9b]/.test(text))
      return this.#findInDecoded(new Decoded(text, ESCAPES, () => ''), place, depth);
    const hits = (flags & VALUE && this.#findValues(text)) || [];
    this.#addHits(hits, text, flags);
    // The letter of a written `\n` would hide the start of a word from `\b`.
    const spaced = flags & BACKSLASH ? text.replace(WRITTEN_SPACE, '  ') : text;
    if (spaced !== text) this.#addHits(hits, spaced, flags);
    if (flags & PERCENT && depth < DEEPEST_LITERAL) this.#addEncodedHits(hits, text, depth);
    // An escape may spell a key, or a secret.
    const hasPairs = flags & BACKSLASH || (flags & NAME && flags & SEPARATOR);
    const pairs = hasPairs ? this.findPairs(text, place, depth) : NO_SPANS;
    return hits.length === 0 ? pairs : [...pairs, ...fitToJson(text, hits)];
  }

  /** The values of the secret keys, in a text with no terminal codes. */
  findPairs(text: string, place = this.root, depth = 0): readonly Span[] {
    const within = depth < DEEPEST_LITERAL ? (inner: string) => this.find(inner, this.root, depth + 1) : undefined;
    return new PairFinder(text, this.names, place, within).find();
  }

  #findInDecoded(decoded: Decoded, place: Place, depth: number): Span[] {
    return this.find(decoded.text, place, depth).map((span) => ({
      ...span,
      start: decoded.written(span.start),
      end: decoded.written(span.end - 1) + 1,
    }));
  }

  #addHits(hits: Span[], text: string, flags: number): void {
    const { forms, patterns } = this.rules;
    if (flags & NAME && flags & GAP) findLoneKeys(text, this.names, hits);
    for (let index = 0; flags >> FIRST_FORM_BIT !== 0 && index < forms.length; index++) {
      if (flags & formFlag(index)) addForm(hits, text, forms[index] as Form);
    }
    for (const pattern of patterns) {
      if (!isAt(pattern, text, 0)) continue;
      pattern.lastIndex = 0;
      for (const { index, 0: hit } of text.matchAll(pattern)) addHit(hits, text, index, index + hit.length);
    }
  }

  /** Searches the text as it reads without percent-encoding. Keys are sought word by word, so no value overruns. */
  #addEncodedHits(hits: Span[], text: string, depth: number): void {
    const add = (at: number, encoded: string, find: (plain: string) => readonly Span[] | undefined): void => {
      const decoded = new Decoded(encoded, PERCENT_CODE, (code) =>
        Buffer.from(code.replaceAll('%', ''), 'hex').toString(),
      );
      for (const { start, end } of find(decoded.text) ?? [])
        addHit(hits, text, at + decoded.written(start), at + decoded.written(end));
    };
    if (!isAt(PERCENT_CODE, text, 0)) return;
    add(0, text, (plain) => this.#findValues(plain));
    for (const { index, 0: word } of text.matchAll(ENCODED_WORD))
      add(index, word, (plain) => this.find(plain, this.root, depth + DEEPEST_LITERAL / 2));
  }
}

function addForm(hits: Span[], text: string, { pattern, accepts, keeps = 0 }: Form): void {
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match !== null; match = pattern.exec(text)) {
    const start = match.index + (match[1] as string).length;
    const end = pattern.lastIndex;
    if (accepts?.(text.slice(start, end)) === false) pattern.lastIndex = start + 1;
    else addHit(hits, text, start, end - keeps, keeps);
  }
}

/** A string is redacted before it is printed, and the printed text once more, so a hit inside a mark doesn't count. */
function addHit(hits: Span[], text: string, start: number, end: number, keeps = 0): void {
  const isInMark =
    end - start <= REDACTED.length &&
    text.slice(Math.max(end - REDACTED.length, 0), start + REDACTED.length).includes(REDACTED);
  if (end > start && !isInMark) hits.push({ start, end, quote: '', keeps });
}
