import { REDACTED } from '../../secrets';

/** A stretch of text to hide. */
export interface Span {
  readonly start: number;
  readonly end: number;
  /** What goes on both sides of the mark, where a bare one would break JSON. */
  readonly quote: string;
  /** How many characters after it belong to the same value, and are shown. */
  readonly keeps?: number;
}

/** The spans in order, with those that overlap made one. */
export function merged(spans: readonly Span[]): Span[] {
  const result: Span[] = [];
  const sorted = spans.toSorted((a, b) => a.start - b.start || b.end - a.end || b.quote.length - a.quote.length);
  for (const span of sorted) {
    const last = result.at(-1);
    if (last === undefined || span.start >= last.end) result.push(span);
    else if (span.end > last.end) result[result.length - 1] = { ...last, end: span.end, keeps: span.keeps };
  }
  return result;
}

export function hide(text: string, spans: readonly Span[]): string {
  let result = '';
  let from = 0;
  for (const { start, end, quote, keeps = 0 } of spans.length === 1 ? spans : merged(spans)) {
    const kept = quote === '' ? '' : text.slice(end, end + keeps);
    result += text.slice(from, start) + quote + REDACTED + kept + quote;
    from = end + kept.length;
  }
  return result + text.slice(from);
}

/** A text as it reads, with the way back to how it was written. */
export class Decoded {
  readonly text: string;
  /** For each code that was replaced: where what stands for it ends, and how far the written text is ahead from there. */
  readonly #ends: number[] = [];
  readonly #shifts: number[] = [];

  /** `read` gives the character, if any, for each hit of `codes`, which has no groups. */
  constructor(written: string, codes: RegExp, read: (code: string) => string) {
    let shift = 0;
    this.text = written.replace(codes, (code: string, at: number) => {
      const meaning = read(code);
      this.#ends.push(at - shift + meaning.length);
      shift += code.length - meaning.length;
      this.#shifts.push(shift);
      return meaning;
    });
  }

  /** Where a place in the text is in the written one, after any codes that stand for nothing. */
  written(at: number): number {
    let [low, high] = [0, this.#ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#ends[middle] as number) <= at) low = middle + 1;
      else high = middle;
    }
    return at + (this.#shifts[low - 1] ?? 0);
  }
}
