import { LEVELS, RANK, severityOf } from '../../core/levels';
import { beginsPlainly } from '../../parse/first-look';
import { withoutCodes } from '../../parse/line';
import { LineGroup } from '../../parse/line-group';
import { beginsReport, expectsMore, isBlank, isStackPart, type LineKind } from '../../parse/stack-lines';
import { sourceOf, type Unwrapped } from '../../parse/wrappers';
import { ParsedEntry } from '../parsed-entry';
import type { Syntax } from './syntax';

/** How many entries of other sources may pass while a stack or half a line waits for its rest. */
const MOST_WAITING = 100;
/** Past this an entry takes no more pieces or lines, so that memory stays bounded. */
export const LONGEST_ENTRY = 16 * 1024 * 1024;

/** Gives an entry the level of the stack or report that it is. */
export function setLevel(found: ParsedEntry, rank: number | undefined): void {
  if (rank !== undefined) [found.rank, found.fields.level] = [rank, LEVELS[rank]];
}

/** One inner line, which is an entry unless it joins an earlier one. */
interface Item {
  readonly found: ParsedEntry;
  readonly inner: string;
  readonly source: string;
  /** The level that it says itself, and not its wrapper. */
  readonly ownRank: number | undefined;
  group?: LineGroup<Item>;
  hasJoined?: boolean;
}

/** A line that the wrapper has cut, as far as it has come. */
interface Pieces {
  readonly whole: Unwrapped;
  text: string;
}

const kindOf = ({ ownRank = RANK.info }: Item): LineKind => (severityOf(ownRank) <= RANK.error ? 'error' : 'level');
const isOpen = (item: Item): boolean => item.group !== undefined || expectsMore(item.inner, kindOf(item));

/**
 * Groups the lines of a file in which each line has a wrapper. Several sources may be interleaved there, so each has
 * its own unfinished line and its own latest entry, and entries are given in the order in which they began.
 */
export class WrappedAssembler {
  readonly #syntax: Syntax;
  readonly #pieces = new Map<string, Pieces>();
  /** For each source, the entry that its next line may join. */
  readonly #open = new Map<string, Item>();
  readonly #queue: (Item | Pieces)[] = [];
  #last: Item | undefined;
  #latestTime: number | undefined;

  constructor(syntax: Syntax) {
    this.#syntax = syntax;
  }

  push(lines: readonly string[]): ParsedEntry[] {
    for (const line of lines) this.#take(line);
    for (const [source, pieces] of this.#pieces)
      if (this.#queue.length - this.#queue.indexOf(pieces) > MOST_WAITING) this.#endPieces(source, pieces);
    const waiting = this.#queue.findIndex((one, at) => 'whole' in one || this.#mayGoOn(one, this.#queue.length - at));
    return this.#give(waiting === -1 ? this.#queue.length : waiting);
  }

  /** Gives all that is in hand. */
  pause(): ParsedEntry[] {
    for (const [source, pieces] of this.#pieces) this.#endPieces(source, pieces);
    return this.#give(this.#queue.length);
  }

  #mayGoOn(item: Item, behind: number): boolean {
    if (this.#open.get(item.source) !== item) return false;
    return behind === 1 || (isOpen(item) && behind - (item.group?.unsure.length ?? 0) <= MOST_WAITING);
  }

  #give(count: number): ParsedEntry[] {
    const items = this.#queue.splice(0, count) as Item[];
    for (const item of items) if (this.#open.get(item.source) === item) this.#open.delete(item.source);
    return items.filter(({ hasJoined, found }) => !hasJoined && found.text !== '').map(({ found }) => found);
  }

  #take(line: string): void {
    const unwrapped = this.#syntax.unwrap(line);
    if (unwrapped === undefined) {
      this.#takeBare(line);
      return;
    }
    const source = sourceOf(unwrapped);
    const pieces = this.#pieces.size > 0 ? this.#pieces.get(source) : undefined;
    if (pieces !== undefined) {
      pieces.whole.inner += unwrapped.inner;
      pieces.text += `\n${line}`;
      if (!unwrapped.isPartial || pieces.text.length > LONGEST_ENTRY) this.#endPieces(source, pieces);
    } else if (unwrapped.isPartial) {
      const first = { whole: unwrapped, text: line };
      this.#pieces.set(source, first);
      this.#queue.push(first);
    } else {
      this.#add(unwrapped, line, source);
    }
  }

  /** The whole line takes the place in the queue that its first piece has kept. */
  #endPieces(source: string, pieces: Pieces): void {
    this.#pieces.delete(source);
    const [, ...later] = this.#queue.splice(this.#queue.lastIndexOf(pieces));
    this.#add(pieces.whole, pieces.text, source);
    this.#queue.push(...later);
  }

  /** A line with no wrapper goes on with the line before, as where pm2 stamps only the first line of a write. */
  #takeBare(text: string): void {
    const line = withoutCodes(text);
    const json = this.#syntax.json(text);
    const last = this.#queue.length > 0 ? this.#last : undefined;
    const found = json ?? new ParsedEntry({}, text, line);
    const item = { found, inner: line, source: json ? '' : (last?.source ?? ''), ownRank: found.rank };
    if (json !== undefined) {
      this.#begin(item);
    } else if (last === undefined) {
      if (!beginsReport(line)) [found.isStray, found.continues] = [true, this.#last?.found];
      this.#begin(item);
    } else if (!this.#joins(item)) {
      found.time = last.found.time;
      if (beginsReport(line) || last.found.text.length > LONGEST_ENTRY) this.#begin(item);
      else if (!isBlank(line)) this.#appendTo(last, item);
    }
  }

  /** Lines that were undecided lie between the head and this one, so they are appended too. */
  #appendTo(head: Item, item: Item): void {
    for (const one of [...(head.group?.unsure.splice(0) ?? []), item]) {
      one.hasJoined = true;
      head.found.append(one.found.text, one.inner);
    }
  }

  #add(unwrapped: Unwrapped, text: string, source: string): void {
    const line = this.#syntax.reader.inside(unwrapped);
    const ownRank = line.hasOuterRank ? undefined : line.rank;
    const item = { found: ParsedEntry.of(line, text), inner: line.inner ?? '', source, ownRank };
    if (line.known !== undefined || !this.#joins(item)) this.#begin(item);
    this.#latestTime = line.time ?? this.#latestTime;
  }

  #begin(item: Item): void {
    this.#open.set(item.source, item);
    this.#queue.push(item);
    this.#last = item;
  }

  /** Whether the line belongs, or may yet belong, to its source's latest entry. */
  #joins(item: Item): boolean {
    const head = this.#open.get(item.source);
    if (head === undefined || isBlank(head.inner)) return false;
    if (head.group === undefined && beginsPlainly(item.inner) && beginsPlainly(head.inner)) return false;
    if (!isStackPart(item.inner) && item.inner[0] !== '{' && !isOpen(head)) return false;
    head.group ??= new LineGroup(head.inner, head.found.known ? undefined : kindOf(head));
    const { group, found } = head;
    const before = group.joined.length;
    // In syslog an indented message is an entry of its own: the kernel writes many such.
    const isSameWrite =
      !('hostname' in item.found.fields) && !((item.found.time ?? 0) - (found.time ?? Number.NaN) > 1000);
    if (!group.add(item.inner, item.ownRank !== undefined, isSameWrite, () => item)) return false;
    if (group.joined.length === before) {
      this.#queue.push(item);
      return true;
    }
    for (const one of group.joined.slice(before)) this.#appendTo(head, one);
    const rank = group.rankOver(head.ownRank);
    if (rank !== head.ownRank) setLevel(found, rank);
    // A report has no stamp, and neither has Compose's prefix.
    if (group.rankOver(undefined) !== undefined) found.time ??= this.#latestTime;
    return true;
  }
}
