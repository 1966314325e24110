import { isWorse } from './level-word';
import { CRASH_LOOKAHEAD, type LineKind, StackLines } from './stack-lines';

/** Past these a group takes no more, so that an endless stack can't fill the memory. */
const MOST_LINES = 2000;
const MOST_CHARACTERS = 1024 * 1024;
const MOST_UNSURE = 100;

/**
 * Collects the lines that follow a first one and belong to it, for `detect` and the reader alike. `T` is whatever the
 * caller keeps of a line.
 */
export class LineGroup<T = void> {
  readonly joined: T[] = [];
  /** These join only if a later line does. Otherwise they stand alone. */
  readonly unsure: T[] = [];
  readonly #stack: StackLines;
  #characters = 0;

  constructor(head: string, kind?: LineKind) {
    this.#stack = new StackLines(head, kind);
  }

  /** The level of the crash or warning that begins at a line, if the next few lines confirm that one does. */
  static rankAt(lines: readonly string[], at: number): number | undefined {
    const group = new LineGroup(lines[at] as string);
    for (const next of lines.slice(at + 1, at + 1 + CRASH_LOOKAHEAD))
      if (group.rankOver(undefined) !== undefined || !group.add(next, false, true, () => {})) break;
    return group.rankOver(undefined);
  }

  /** What the lines so far tell of those to come. */
  get state(): Pick<StackLines, 'isUnfinished' | 'isAbortReport' | 'isFromChild'> {
    return this.#stack;
  }

  /** The level of the whole: the first line's `own`, unless the lines are a stack or a report of a worse level. */
  rankOver<Own extends number | undefined>(own: Own): number | Own {
    const { rank } = this.#stack;
    return rank !== undefined && (own === undefined || isWorse(rank, own)) ? rank : own;
  }

  /** False if the line is no part of the group. `keep` is told whether the line may yet have to stand alone. */
  add(text: string, hasLevel: boolean, isSameWrite: boolean, keep: (isUnsure: boolean) => T): boolean {
    this.#characters += text.length;
    if (this.joined.length >= MOST_LINES || this.#characters > MOST_CHARACTERS) return false;
    const fit = this.#stack.add(text, hasLevel, isSameWrite);
    if (fit === 'no' || (fit === 'perhaps' && this.unsure.length >= MOST_UNSURE)) return false;
    if (fit === 'perhaps') this.unsure.push(keep(true));
    else this.joined.push(...this.unsure.splice(0), keep(false));
    return true;
  }
}
