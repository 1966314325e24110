import { decodeBytes, detectEncoding } from '../../core/text/encoding';
import type { Syntax } from '../entries/syntax';
import { CHUNK } from '../files/bytes';
import { bareLine } from '../files/lines';
import { patternNear } from './stamp-span';

export interface Range {
  readonly since?: number | undefined;
  readonly until?: number | undefined;
}

/** Lines that are known to be outside the range. */
interface Outside {
  readonly regex: RegExp;
  /** The first line of one such entry, as Latin-1 and with its end. */
  readonly example: string;
  /** The pattern reads only the start of a line, so a line with the same start matches too. */
  readonly isPrefix: boolean;
}

const MOST_PATTERNS = 24;
/** Compiling a pattern takes as long as reading this many bytes, so one more is allowed for each such amount skipped. */
const PATTERN_COST = 8 * 1024;
const FIRST_CREDIT = 200 * PATTERN_COST;
const LONGEST_EXAMPLE = 64 * 1024;

/**
 * Takes entries that are outside a range out of a log's bytes, by a look at their stamps alone. Whatever is in doubt
 * stays, for the filters to judge. So does the line that each pattern was made from, which tells a merge that the log
 * has passed the range. The generated patterns make a minute's range in an hour's log about three times as quick.
 */
class Skimmer {
  readonly #syntax: Syntax;
  readonly #range: Range;
  /** The one that last matched is first. */
  readonly #patterns: Outside[] = [];
  #credit = FIRST_CREDIT;
  /** How many bytes are kept unchecked after a line in the range. It doubles, so that the range is not parsed twice. */
  #stride = 0;

  constructor(syntax: Syntax, range: Range) {
    this.#syntax = syntax;
    this.#range = range;
  }

  /** What stays of some bytes, as Latin-1. The lines that their two ends cut stay too. */
  skim(bytes: Buffer): string {
    const text = bytes.toString('latin1');
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let kept = '';
    let keptFrom = 0;
    for (let at = text.indexOf('\n') + 1; at > 0; ) {
      const end = text.indexOf('\n', at) + 1;
      if (end === 0) break;
      if (!this.#beginsOutside(text.slice(at, end))) {
        at = text.indexOf('\n', end - 1 + this.#stride) + 1;
        this.#stride = Math.min(2 * this.#stride + 16, CHUNK);
        continue;
      }
      this.#stride = 0;
      at = this.#passOver(text, view, end);
      if (at === end) continue;
      // The next line may continue the last skipped entry, so an example entry is put in for it to join.
      kept += text.slice(keptFrom, end) + (this.#patterns[0] as Outside).example;
      keptFrom = at;
      this.#credit += at - end;
    }
    return kept + text.slice(keptFrom);
  }

  /** Where the first line from `from` on is that may begin an entry of the range. The entry in hand is outside it. */
  #passOver(text: string, view: DataView, from: number): number {
    let { regex, isPrefix } = this.#patterns[0] as Outside;
    let [matchedAt, length] = [0, 0];
    for (let at = from, end = 0; ; at = end) {
      end = text.indexOf('\n', at) + 1;
      if (end === 0) return at;
      if (length >= 4 && at + length <= end && areSame(view, at, matchedAt, length)) continue;
      regex.lastIndex = at;
      if (regex.test(text)) {
        matchedAt = at;
        length = isPrefix ? regex.lastIndex - at : 0;
        continue;
      }
      length = 0;
      const line = text.slice(at, end);
      if (this.#isKnown(line)) ({ regex, isPrefix } = this.#patterns[0] as Outside);
      else if (this.#syntax.begin([decoded(line)], 0, false) !== undefined) return at;
    }
  }

  #isKnown(line: string): boolean {
    const index = this.#patterns.findIndex(({ regex }) => {
      regex.lastIndex = 0;
      return regex.test(line);
    });
    if (index > 0) this.#patterns.unshift(...this.#patterns.splice(index, 1));
    return index !== -1;
  }

  /** Whether the line surely begins an entry outside the range. If so, the first of the patterns matches it. */
  #beginsOutside(line: string): boolean {
    const beginning = this.#syntax.begin([decoded(line)], 0, true);
    if (beginning === undefined || beginning.openAt !== undefined) return false;
    const { found, matcher } = beginning;
    const time = matcher === undefined ? found.time : matcher.timeOf(found.fields);
    if (time === undefined) return false;
    const { since = time, until = time } = this.#range;
    const distance = Math.max(since - time, time - until);
    if (distance <= 0) return false;
    if (this.#isKnown(line)) return true;
    if (this.#credit < PATTERN_COST || line.length > LONGEST_EXAMPLE) return false;
    const pattern = patternNear(decoded(line), beginning, this.#syntax, distance);
    if (pattern === undefined) return false;
    this.#credit -= PATTERN_COST;
    this.#patterns.unshift({
      regex: new RegExp(asLatin1(pattern), 'y'),
      example: asLatin1(`${decoded(line)}\n`),
      isPrefix: matcher !== undefined,
    });
    this.#patterns.splice(MOST_PATTERNS);
    return true;
  }
}

/** In a dense log most lines have the very stamp of the one before, and this is quicker than a pattern. */
function areSame(view: DataView, one: number, other: number, length: number): boolean {
  for (let at = length - 4; at > 0; at -= 4)
    if (view.getInt32(one + at, true) !== view.getInt32(other + at, true)) return false;
  return view.getInt32(one, true) === view.getInt32(other, true);
}

const asLatin1 = (text: string): string => Buffer.from(text).toString('latin1');

const decoded = (line: string): string =>
  bareLine(/[\x80-\xff]/.test(line) ? decodeBytes(Buffer.from(line.slice(0, -1), 'latin1')) : line.slice(0, -1));

/** The bytes, without most of the entries that are outside the range. What it gives are copies. */
export async function* skimmed(bytes: AsyncIterable<Buffer>, syntax: Syntax, range: Range): AsyncGenerator<Buffer> {
  const skimmer = new Skimmer(syntax, range);
  let isUtf8: boolean | undefined;
  for await (const chunk of bytes) {
    isUtf8 ??= detectEncoding(chunk) === 'utf-8';
    let kept = '';
    for (let at = 0; at < chunk.length; at += CHUNK) {
      const slice = chunk.subarray(at, at + CHUNK);
      // The first entry settles the syntax, so that one is left to the reading.
      kept +=
        isUtf8 && syntax.hasFitted && syntax.lines === 1 && !syntax.isWrapped
          ? skimmer.skim(slice)
          : slice.toString('latin1');
    }
    yield Buffer.from(kept, 'latin1');
  }
}
