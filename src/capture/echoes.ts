/** A host that has sent back none of this many lines is taken to keep them all. */
const MOST_WAITING = 1000;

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
    const [line = ''] = data.split('\n', 1);
    this.#waiting.set(line, (this.#waiting.get(line) ?? 0) + 1);
  }

  /** Whether the data begins with an expected line. It may hold later ones too. */
  includes(data: string | Buffer): boolean {
    if (this.#waiting.size === 0) return false;
    const lines = String(data).split('\n');
    if (!this.#waiting.has(lines[0] as string)) return false;
    for (const line of lines) {
      const left = (this.#waiting.get(line) ?? 0) - 1;
      if (left > 0) this.#waiting.set(line, left);
      else this.#waiting.delete(line);
    }
    this.#hasEchoed = true;
    return true;
  }
}
