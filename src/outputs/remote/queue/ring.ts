import type { Item } from '../transport';

/** Where the oldest undelivered item starts, and where the next will. */
const HEAD = 0;
const TAIL = 1;
/** How many items have left the queue. It wraps round. */
const SETTLED = 2;
/** 1 while the reader is writing FINISHED marks. */
const MARKING = 3;
/** How many items have entered it. It wraps round too. */
const PUSHED = 4;
const CELLS = 5;

/** Before each item: the lengths of its line and its payload. */
const PREFIX = 8;
/** Set in the payload's length if the whole item is ASCII. A ring holds at most 1 GiB, so no length has this bit. */
const ASCII = 1 << 30;
/** Set there in place of ASCII once the item needs no more delivery, while it waits behind one that does. */
const FINISHED = 1 << 31;
const MARKING_MS = 1000;
/** Up to this length a loop is quicker than a call to the encoder. */
const SHORT = 32;
/** How much of the ring is decoded in one call, for its ASCII items to be cut from. */
const WINDOW = 32 * 1024;

/** An item as it lies in the queue. */
export interface Queued extends Item {
  readonly start: number;
  readonly end: number;
  readonly bytes: number;
  /** How many finished items lie between `start` and `end` with it. */
  readonly finished?: number;
}

/**
 * A ring of items in shared memory, with one writer at a time and one reader. An item stays until it has been delivered, so the
 * logging thread can always rescue what is left, however stuck the delivering one is.
 */
export class ItemQueue {
  readonly memory: SharedArrayBuffer;
  readonly #cells: Int32Array;
  readonly #ring: Buffer;
  readonly #view: DataView;
  /** Asking shared memory for its length is slow. */
  readonly #size: number;

  static ofSize(bytes: number): ItemQueue {
    // One byte stays free, or a full ring would look empty.
    return new ItemQueue(new SharedArrayBuffer(CELLS * 4 + bytes + 1));
  }

  constructor(memory: SharedArrayBuffer) {
    this.memory = memory;
    this.#cells = new Int32Array(memory, 0, CELLS);
    this.#ring = Buffer.from(memory, CELLS * 4);
    this.#view = new DataView(memory, CELLS * 4);
    this.#size = this.#ring.length;
  }

  get head(): number {
    return Atomics.load(this.#cells, HEAD);
  }

  get tail(): number {
    return Atomics.load(this.#cells, TAIL);
  }

  get isEmpty(): boolean {
    return this.head === this.tail;
  }

  get settled(): number {
    return Atomics.load(this.#cells, SETTLED);
  }

  get pushed(): number {
    return Atomics.load(this.#cells, PUSHED);
  }

  /** False if there is no room. */
  push(line: string, payload: string): boolean {
    const ring = this.#ring;
    const size = this.#size;
    const { head, tail } = this;
    const room = head > tail ? head - tail - 1 : size - (tail - head) - 1;
    // No UTF-16 unit takes more than three bytes.
    const most = PREFIX + 3 * (line.length + payload.length);
    let length: number;
    if (most <= room && tail + most <= size) {
      length = encode(ring, this.#view, tail, line, payload);
    } else {
      length = PREFIX + Buffer.byteLength(line) + Buffer.byteLength(payload);
      if (length > room) return false;
      const whole = Buffer.allocUnsafe(length);
      encode(whole, new DataView(whole.buffer, whole.byteOffset), 0, line, payload);
      whole.copy(ring, 0, whole.copy(ring, tail));
    }
    Atomics.store(this.#cells, TAIL, (tail + length) % size);
    Atomics.add(this.#cells, PUSHED, 1);
    return true;
  }

  /** Gives a function that reads the items before `tail`, each after the last. It is good until the head moves. */
  reader(tail: number): (start: number) => Queued {
    const [view, size] = [this.#view, this.#size];
    let window = '';
    let windowStart = 0;
    return (start) => {
      const second = start + PREFIX <= size ? view.getUint32(start + 4, true) : 0;
      if ((second & ASCII) === 0) return this.#read(start);
      const lineEnd = start + PREFIX + view.getUint32(start, true);
      const end = lineEnd + (second ^ ASCII);
      if (end >= size) return this.#read(start);
      if (start < windowStart || end > windowStart + window.length) {
        const limit = Math.min(start + WINDOW, tail > start ? tail : size);
        window = this.#ring.toString('latin1', start, Math.max(end, limit));
        windowStart = start;
      }
      const line = window.slice(start + PREFIX - windowStart, lineEnd - windowStart);
      return { line, payload: window.slice(lineEnd - windowStart, end - windowStart), start, end, bytes: end - start };
    };
  }

  #read(start: number): Queued {
    const ring = this.#ring;
    const prefix = start + PREFIX <= ring.length ? ring : this.#joined(start, PREFIX);
    const at = prefix === ring ? start : 0;
    const lineEnd = PREFIX + prefix.readUInt32LE(at);
    const bytes = lineEnd + (prefix.readUInt32LE(at + 4) & ~(ASCII | FINISHED));
    const [source, from] = start + bytes <= ring.length ? [ring, start] : [this.#joined(start, bytes), 0];
    const line = source.toString('utf8', from + PREFIX, from + lineEnd);
    const payload = bytes === lineEnd ? '' : source.toString('utf8', from + lineEnd, from + bytes);
    return { line, payload, start, end: (start + bytes) % ring.length, bytes };
  }

  #joined(start: number, length: number): Buffer {
    return Buffer.concat([this.#ring.subarray(start), this.#ring.subarray(0, start + length - this.#ring.length)]);
  }

  /** Takes these items, the oldest, out of the queue. False if the other thread has taken them already. */
  settle(items: readonly Queued[]): boolean {
    const [first, last] = [items[0], items.at(-1)];
    if (first === undefined || last === undefined) return true;
    if (Atomics.compareExchange(this.#cells, HEAD, first.start, last.end) !== first.start) return false;
    const count = items.reduce((sum, { finished = 0 }) => sum + 1 + finished, 0);
    Atomics.add(this.#cells, SETTLED, count);
    return true;
  }

  /**
   * Finishes the oldest items but for the `kept`. A ring can't have gaps, so they are marked for `take` to leave out.
   * Gives the kept ones, widened to cover the others, so that settling them settles all.
   */
  keepOnly(items: readonly Queued[], kept: ReadonlySet<Item>): Queued[] {
    const remaining: Queued[] = [];
    Atomics.store(this.#cells, MARKING, 1);
    if (items[0]?.start === this.head) {
      // Leading items need no mark, since the head can pass them.
      const first = items.findIndex((item) => kept.has(item));
      for (const item of this.settle(items.slice(0, first)) ? items.slice(first) : []) {
        const before = kept.has(item) ? undefined : remaining.pop();
        if (before !== undefined) this.#markFinished(item);
        const finished = (before?.finished ?? 0) + 1 + (item.finished ?? 0);
        remaining.push(before === undefined ? item : { ...before, end: item.end, finished });
      }
    }
    Atomics.store(this.#cells, MARKING, 0);
    Atomics.notify(this.#cells, MARKING);
    return remaining;
  }

  /** The flags are the top bits of the prefix's last byte. */
  #flagsOf({ start }: Queued): { at: number; flags: number } {
    const at = (start + PREFIX - 1) % this.#size;
    return { at, flags: (this.#ring[at] as number) << 24 };
  }

  #markFinished(item: Queued): void {
    const { at, flags } = this.#flagsOf(item);
    this.#ring[at] = ((flags & ~ASCII) | FINISHED) >>> 24;
  }

  /** For the logging thread: takes out the oldest items, up to about `bytes`. */
  take(bytes: number): Queued[] {
    const items: Queued[] = [];
    for (let at = this.head, left = bytes; at !== this.tail && left > 0; ) {
      const item = this.#read(at);
      items.push(item);
      left -= item.bytes;
      at = item.end;
    }
    if (!this.settle(items)) return this.take(bytes);
    // Their room is free now, and must not be written to while the reader is still marking them.
    Atomics.wait(this.#cells, MARKING, 1, MARKING_MS);
    return items.filter((item) => (this.#flagsOf(item).flags & FINISHED) === 0);
  }
}

/** Gives the number of bytes. */
function writeShort(target: Buffer, at: number, text: string): number {
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 0x7f) return target.write(text, at);
    target[at + index] = code;
  }
  return text.length;
}

function encode(target: Buffer, view: DataView, at: number, line: string, payload: string): number {
  const lineBytes = target.write(line, at + PREFIX);
  const lineEnd = at + PREFIX + lineBytes;
  const payloadBytes = payload.length > SHORT ? target.write(payload, lineEnd) : writeShort(target, lineEnd, payload);
  const isAscii = lineBytes + payloadBytes === line.length + payload.length;
  view.setUint32(at, lineBytes, true);
  view.setUint32(at + 4, isAscii ? payloadBytes | ASCII : payloadBytes, true);
  return PREFIX + lineBytes + payloadBytes;
}
