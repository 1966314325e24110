import { isUtf8 } from 'node:buffer';
import { bytesToText, wholeCharacters } from '../../core/text/encoding';

const NEWLINE = 0x0a;
const EMPTY = Buffer.alloc(0);

/** An unfinished line waits no longer than this, so that a program which never ends one can't fill the memory. */
export const LONGEST_PENDING = 1024 * 1024;

/** Takes a line without its `\n`. `bytesAsText` is set if it wasn't UTF-8, in which case `text` has U+FFFD. */
type LineSink = (text: string, bytesAsText: string | undefined) => void;

/** Cuts writes into lines, however they are chunked. */
export class LineAssembler {
  readonly #sink: LineSink;
  /** Grows by doubling, so that a line in pieces costs time linear in its length. */
  #store = EMPTY;
  #length = 0;
  /** The limit ended a line, so a `\n` that comes next is that line's own and not an empty one. */
  #justCut = false;

  constructor(sink: LineSink) {
    this.#sink = sink;
  }

  get isMidLine(): boolean {
    return this.#length > 0;
  }

  get pendingBytes(): number {
    return this.#length;
  }

  /** The unfinished line. The next `push` may change these bytes. */
  get pending(): Buffer {
    return this.#store.subarray(0, this.#length);
  }

  push(chunk: string | Buffer): void {
    if (chunk.length === 0) return;
    const first = chunk.indexOf('\n');
    let from = 0;
    if (first !== -1 && (this.#length > 0 || this.#justCut)) {
      if (first > 0 || this.#length > 0) this.finishWith(part(chunk, 0, first));
      from = first + 1;
    }
    this.#justCut = false;
    const end = first === -1 ? 0 : chunk.lastIndexOf('\n') + 1;
    if (end > from) this.#emitLines(part(chunk, from, end));
    if (end < chunk.length) this.#keep(part(chunk, end, chunk.length));
    if (this.#length >= LONGEST_PENDING) this.#cut();
  }

  /** Ends the unfinished line with `rest`, which is not cut any further. */
  finishWith(rest: string | Buffer): void {
    this.#keep(rest);
    this.#emit(this.#take());
  }

  flush(): void {
    if (this.#length > 0) this.#emit(this.#take());
  }

  #emitLines(lines: string | Buffer): void {
    const whole = typeof lines === 'string' || !isUtf8(lines) ? lines : lines.toString();
    for (let from = 0; from < whole.length; ) {
      const end = typeof whole === 'string' ? whole.indexOf('\n', from) : whole.indexOf(NEWLINE, from);
      this.#emit(part(whole, from, end));
      from = end + 1;
    }
  }

  #emit(line: string | Buffer): void {
    if (typeof line === 'string') this.#sink(line, undefined);
    else this.#sink(line.toString(), isUtf8(line) ? undefined : bytesToText(line));
  }

  #keep(piece: string | Buffer): void {
    const length = this.#length + Buffer.byteLength(piece);
    if (length > this.#store.length) {
      const larger = Buffer.allocUnsafe(Math.max(length, this.#store.length * 2, 256));
      this.#store.copy(larger, 0, 0, this.#length);
      this.#store = larger;
    }
    if (typeof piece === 'string') this.#store.write(piece, this.#length);
    else piece.copy(this.#store, this.#length);
    this.#length = length;
  }

  #take(): Buffer {
    const line = this.pending;
    this.#store = EMPTY;
    this.#length = 0;
    return line;
  }

  /** Ends an overlong line, and keeps back a character whose last bytes are still to come. */
  #cut(): void {
    const line = this.#take();
    const end = wholeCharacters(line);
    this.#keep(line.subarray(end));
    this.#justCut = this.#length === 0;
    this.#emit(line.subarray(0, end));
  }
}

export function part(chunk: string | Buffer, from: number, to: number): string | Buffer {
  return typeof chunk === 'string' ? chunk.slice(from, to) : chunk.subarray(from, to);
}
