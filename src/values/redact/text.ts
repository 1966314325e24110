import { literalPattern } from '../../core/patterns';
import { ESCAPES } from '../../core/terminal-text';
import { REDACTED } from '../secrets';
import { shielded } from './copies';
import { fitToJson } from './json-fit';
import { KeyNames } from './key-names';
import { isAt } from './literals';
import { PairFinder } from './pair-finder';
import { type Hider, Place } from './place';
import type { Glob, Rules } from './rules';
import { hide, Reading, type Span } from './spans';

const NO_SPANS: readonly Span[] = [];
/** JSON in a string in JSON, and so on. Deeper literals are searched as plain text. */
const DEEPEST_LITERAL = 8;
/** No pair, list or escape is without one of these. */
const SEPARATOR = /[:=[\\]/;
const WRITTEN_SPACE = /\\[nrt]/g;
const CODE = /[\x1b\x9b]/;

const longest = (pieces: readonly string[]): string => pieces.reduce((a, b) => (b.length > a.length ? b : a));

/** A piece of text that no hit of a path can be without. An index is not printed. */
const hintOf = (path: readonly Glob[]): string => path.map(longest).findLast((piece) => /\D/.test(piece)) ?? '';

/** Hides the secrets of one set of rules in any text. */
export class TextRedactor implements Hider {
  readonly names: KeyNames;
  readonly root: Place;
  readonly hasPatterns: boolean;
  readonly shielded = shielded;
  readonly #rules: Rules;
  /** Most texts fail this one test, and are looked at no further. */
  readonly #hint: RegExp;

  constructor(rules: Rules) {
    this.#rules = rules;
    this.names = new KeyNames(rules);
    this.hasPatterns = rules.patterns.length > 0;
    this.root = Place.root(this, rules.paths);
    const words = new Set([
      ...rules.names,
      ...rules.globs.map(longest),
      ...rules.paths.map(hintOf),
      ...rules.formHints,
    ]);
    const escapes = this.hasPatterns ? String.raw`\\` : String.raw`\\[ux]`;
    this.#hint = new RegExp([...[...words].map(literalPattern), CODE.source, escapes].join('|'), 'i');
  }

  mayHit(text: string): boolean {
    return this.#hint.test(text) || (this.hasPatterns && this.#rules.patterns.some((one) => isAt(one, text, 0)));
  }

  redact(text: string, place = this.root): string {
    const spans = this.find(text, place);
    return spans.length === 0 ? text : hide(text, spans);
  }

  /** What is to be hidden, in no order. */
  find(text: string, place = this.root, depth = 0): readonly Span[] {
    if (!this.mayHit(text)) return NO_SPANS;
    if (!CODE.test(text)) return this.#findInPlain(text, place, depth);
    // Colours may stand anywhere, even inside a key.
    const reading = new Reading(text, ESCAPES, () => '');
    return this.#findInPlain(reading.text, place, depth).map(({ start, end, quote }) => ({
      start: reading.written(start),
      end: reading.written(end - 1) + 1,
      quote,
    }));
  }

  /** The values of the secret keys, in a text with no terminal codes. */
  findPairs(text: string, place = this.root, depth = 0): readonly Span[] {
    if (!SEPARATOR.test(text)) return NO_SPANS;
    const within = depth < DEEPEST_LITERAL ? (inner: string) => this.find(inner, this.root, depth + 1) : undefined;
    return new PairFinder(text, this.names, place, within).find();
  }

  #findInPlain(text: string, place: Place, depth: number): readonly Span[] {
    const pairs = this.findPairs(text, place, depth);
    const hits: Span[] = [];
    // The letter of a written `\n` would hide the start of a word from `\b`.
    const spaced = text.replace(WRITTEN_SPACE, '  ');
    for (const seen of spaced === text ? [text] : [text, spaced]) {
      for (const form of this.#rules.forms) addHits(hits, seen, form, true);
      for (const pattern of this.#rules.patterns) addHits(hits, seen, pattern, false);
    }
    return hits.length === 0 ? pairs : [...pairs, ...fitToJson(text, hits)];
  }
}

function addHits(hits: Span[], text: string, pattern: RegExp, keepsLead: boolean): void {
  if (!isAt(pattern, text, 0)) return;
  pattern.lastIndex = 0;
  for (const match of text.matchAll(pattern)) {
    const start = match.index + (keepsLead ? (match[1] as string).length : 0);
    const end = match.index + match[0].length;
    if (end > start && !isInMark(text, start, end)) hits.push({ start, end, quote: '' });
  }
}

/** A string is redacted before it is printed, and the printed text once more. */
function isInMark(text: string, start: number, end: number): boolean {
  return (
    end - start <= REDACTED.length &&
    text.slice(Math.max(end - REDACTED.length, 0), start + REDACTED.length).includes(REDACTED)
  );
}
