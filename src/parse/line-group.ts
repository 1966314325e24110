import type { StackLines } from './stack-lines';

/** Past these a group takes no more, so that an endless stack can't fill the memory. */
const MOST_LINES = 2000;
const MOST_CHARACTERS = 1024 * 1024;
const MOST_UNSURE = 100;

/** Collects the lines that follow a first one and belong to it. `T` is whatever the caller keeps of a line. */
export class LineGroup<T> {
  readonly stack: StackLines;
  readonly joined: T[] = [];
  /** These join only if a later line does. Otherwise they stand alone. */
  readonly unsure: T[] = [];
  #characters = 0;

  constructor(stack: StackLines) {
    this.stack = stack;
  }

  /** False if the line is no part of the group. `keep` is told whether the line may yet have to stand alone. */
  add(text: string, hasLevel: boolean, isSameWrite: boolean, keep: (isUnsure: boolean) => T): boolean {
    this.#characters += text.length;
    if (this.joined.length >= MOST_LINES || this.#characters > MOST_CHARACTERS) return false;
    const fit = this.stack.add(text, hasLevel, isSameWrite);
    if (fit === 'no' || (fit === 'perhaps' && this.unsure.length >= MOST_UNSURE)) return false;
    if (fit === 'perhaps') this.unsure.push(keep(true));
    else this.joined.push(...this.unsure.splice(0), keep(false));
    return true;
  }
}
