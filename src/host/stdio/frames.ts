// Under `tielog run`, a preloaded program shares its pipes with programs that know nothing of tielog. It frames the
// text that it has laid out, so that the command can tell the two apart:
//
//   MARK < text MARK >            all of a write
//   MARK + pid : text MARK >      a piece of a long one
//   MARK . pid : text MARK >      its last piece
//
// The mark holds a random word, so no logged text can pose as a frame.

/** A write of up to PIPE_BUF bytes is never mixed with another process's. */
const ATOMIC = process.platform === 'linux' ? 4096 : 512;
const ROOM = ATOMIC - 48;
/** A start with no end this far after it was cut off, and is no frame. */
const LONGEST_FRAME = 4 * ATOMIC;

const markOf = (word: string): string => `\x1e${word}`;

/** Gives the function that frames a write. Each of its results must be written by itself. */
export function framer(word: string): (data: string | Uint8Array) => (string | Uint8Array)[] {
  const mark = markOf(word);
  const [start, end] = [`${mark}<`, `${mark}>`];
  return (data) => {
    // A character takes at most three bytes.
    if (typeof data === 'string' && data.length * 3 <= ROOM) return [start + data + end];
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    const frames: Uint8Array[] = [];
    for (let at = 0; at < bytes.length; at += ROOM) {
      const head = `${mark}${at + ROOM < bytes.length ? '+' : '.'}${process.pid}:`;
      frames.push(Buffer.concat([Buffer.from(head), bytes.subarray(at, at + ROOM), Buffer.from(end)]));
    }
    return frames;
  };
}

/** Takes the bytes of one pipe in order, and whether they came in frames. */
type FrameSink = (bytes: Buffer, isFramed: boolean) => void;

/** Takes the frames out of what is read from one pipe, however that is chunked. Bytes are handled as latin1 text. */
export class FrameReader {
  readonly #mark: string;
  readonly #sink: FrameSink;
  /** The pieces so far of each process's long write. */
  readonly #pieces = new Map<string, string>();
  #pending = '';

  constructor(word: string, sink: FrameSink) {
    this.#mark = markOf(word);
    this.#sink = sink;
  }

  push(chunk: Buffer): void {
    const mark = this.#mark;
    if (this.#pending === '' && !chunk.includes(mark.charCodeAt(0))) {
      this.#sink(chunk, false);
      return;
    }
    const text = this.#pending + chunk.toString('latin1');
    const close = `${mark}>`;
    let framed = '';
    let from = 0;
    for (;;) {
      let start = text.indexOf(mark, from);
      const end = start === -1 ? -1 : text.indexOf(close, start + 1);
      if (start === -1 || (end === -1 && text.length - start > LONGEST_FRAME)) start = this.#cutMark(text, from);
      if (start > from) {
        this.#emit(framed, true);
        this.#emit(text.slice(from, start), false);
        framed = '';
      }
      from = start;
      if (end === -1) break;
      const body = text.slice(start + mark.length + 1, end);
      const kind = text[start + mark.length];
      framed += kind === '<' ? body : this.#join(body, kind === '.');
      from = end + close.length;
    }
    this.#emit(framed, true);
    this.#pending = text.slice(from);
  }

  /** Gives up what is still waiting, such as the start of a line whose writer was killed. */
  end(): void {
    for (const start of this.#pieces.values()) this.#emit(`${start}\n`, true);
    this.#emit(this.#pending, false);
  }

  /** Where the text ends in the start of a mark, or else its length. */
  #cutMark(text: string, from: number): number {
    const at = text.lastIndexOf(this.#mark[0] as string);
    return at >= from && this.#mark.startsWith(text.slice(at)) ? at : text.length;
  }

  #join(body: string, isLast: boolean): string {
    const pid = body.slice(0, body.indexOf(':'));
    const whole = (this.#pieces.get(pid) ?? '') + body.slice(pid.length + 1);
    if (isLast) this.#pieces.delete(pid);
    else this.#pieces.set(pid, whole);
    return isLast ? whole : '';
  }

  #emit(text: string, isFramed: boolean): void {
    if (text !== '') this.#sink(Buffer.from(text, 'latin1'), isFramed);
  }
}
