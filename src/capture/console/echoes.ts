/** A host that has sent back none of this many lines is taken to keep them all. */
const MOST_WAITING = 1000;

const linesOf = (text: string): string[] => text.split('\n').filter((line) => line !== '');

/**
 * The lines that were given to a host. One that only delays them will write them to the stream later, and they must not
 * then become records a second time.
 */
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

  /** Whether the data is expected lines and nothing else. Any other text is the program's, and must be seen to. */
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
