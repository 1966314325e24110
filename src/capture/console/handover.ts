// When text is handed to another library's function (a patched console method, or a patched `write`), one of three things
// happens, and each line must become exactly one record in all of them:
//
//   it arrives at a tap during the call    the function passes calls on          `reachesTap`, `holdingBack`
//   it arrives at a tap later              it is a host that buffers             `Echoes`
//   it never arrives                       it is a host with a screen of its own

import type { StreamName } from '../../core/process-state';
import type { Call } from '../streams/line-source';

/** A host that has sent back none of this many lines is taken to keep them all. */
const MOST_WAITING = 1000;

const linesOf = (text: string): string[] => text.split('\n').filter((line) => line !== '');

/** The lines that a host was given and has not written yet. If it writes them later, they are no new records. */
export class Echoes {
  readonly #waiting = new Map<string, number>();
  #hasEchoed = false;
  #given = 0;

  expect(data: unknown): void {
    if (typeof data !== 'string' || (!this.#hasEchoed && this.#given > MOST_WAITING)) return;
    if (++this.#given > MOST_WAITING && !this.#hasEchoed) {
      this.#waiting.clear();
      return;
    }
    for (const line of linesOf(data)) this.#waiting.set(line, (this.#waiting.get(line) ?? 0) + 1);
  }

  /** Whether the data is expected lines and nothing else. Any other text is the program's, and must become a record. */
  includes(data: string | Buffer): boolean {
    if (this.#waiting.size === 0) return false;
    const lines = linesOf(String(data));
    if (lines.length === 0 || !lines.every((line) => this.#waiting.has(line))) return false;
    for (const line of lines) {
      const left = (this.#waiting.get(line) ?? 0) - 1;
      if (left > 0) this.#waiting.set(line, left);
      else this.#waiting.delete(line);
    }
    this.#hasEchoed = true;
    return true;
  }
}

/** A write that was held back from a stream. */
export type HeldWrite = readonly [to: StreamName, text: string];

/** Follows the text of console calls on its way from the console to the taps. A wrap has one. */
export class Handover {
  /** Set while a console method runs, so that what it writes gets its level and arguments. */
  call: Call | undefined = undefined;
  readonly echoes = new Echoes();
  #arrivals = 0;
  #held: HeldWrite[] | undefined;

  /** A tap calls this with each write. True if the write is being held back, and the tap is to do nothing with it. */
  arrive(to: StreamName, data: string | Buffer): boolean {
    this.#arrivals++;
    return this.#held?.push([to, String(data)]) !== undefined;
  }

  /** A call has become a record without a write. To a console method that made the call, that counts as an arrival. */
  noteRecord(): void {
    this.#arrivals++;
  }

  /** Runs `work`, and says whether anything arrived at a tap meanwhile. */
  reachesTap(work: () => void): boolean {
    const before = this.#arrivals;
    work();
    return this.#arrivals !== before;
  }

  /** Runs `work`, and adds what arrives meanwhile to `held` in place of writing it. */
  holdingBack(held: HeldWrite[], work: () => void): void {
    this.#held = held;
    try {
      work();
    } finally {
      this.#held = undefined;
    }
  }
}
