import type { Item } from './transport';

/** Where the oldest undelivered item starts, and where the next will. */
const HEAD = 0;
const TAIL = 1;
/** How many items have left the queue. It wraps round. */
const SETTLED = 2;
const CELLS = 3;

/** Before each item: the lengths of its line and its payload. */
const PREFIX = 8;

/** An item as it lies in the queue. */
export interface Queued extends Item {
  readonly start: number;
  readonly end: number;
  readonly bytes: number;
}

/**
 * A ring of items in shared memory, with one writer and one reader. An item stays until it has been delivered, so the
 * logging thread can always rescue what is left, however stuck the delivering one is.
 */
export class ItemQueue {
  readonly memory: SharedArrayBuffer;
  readonly #cells: Int32Array;
  readonly #ring: Buffer;

  static ofSize(bytes: number): ItemQueue {
    // One byte stays free, or a full ring would look empty.
    return new ItemQueue(new SharedArrayBuffer(CELLS * 4 + bytes + 1));
  }

  constructor(memory: SharedArrayBuffer) {
    this.memory = memory;
    this.#cells = new Int32Array(memory, 0, CELLS);
    this.#ring = Buffer.from(memory, CELLS * 4);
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

  /** False if there is no room. */
  push(line: string, payload: string): boolean {
    const ring = this.#ring;
    const { tail } = this;
    const room = (this.head - tail - 1 + ring.length) % ring.length;
    // No UTF-16 unit takes more than three bytes.
    const most = PREFIX + 3 * (line.length + payload.length);
    let length: number;
    if (most <= room && tail + most <= ring.length) {
      length = encode(ring, tail, line, payload);
    } else {
      length = PREFIX + Buffer.byteLength(line) + Buffer.byteLength(payload);
      if (length > room) return false;
      const whole = Buffer.allocUnsafe(length);
      encode(whole, 0, line, payload);
      whole.copy(ring, 0, whole.copy(ring, tail));
    }
    Atomics.store(this.#cells, TAIL, (tail + length) % ring.length);
    return true;
  }

  /** The item at `start`, which must be between the head and the tail. */
  read(start: number): Queued {
    const ring = this.#ring;
    const prefix = start + PREFIX <= ring.length ? ring : this.#joined(start, PREFIX);
    const at = prefix === ring ? start : 0;
    const lineEnd = PREFIX + prefix.readUInt32LE(at);
    const bytes = lineEnd + prefix.readUInt32LE(at + 4);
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
    Atomics.add(this.#cells, SETTLED, items.length);
    return true;
  }

  /** For the logging thread: takes out the oldest items, up to about `bytes`. */
  take(bytes: number): Queued[] {
    const items: Queued[] = [];
    for (let at = this.head, left = bytes; at !== this.tail && left > 0; ) {
      const item = this.read(at);
      items.push(item);
      left -= item.bytes;
      at = item.end;
    }
    return this.settle(items) ? items : this.take(bytes);
  }
}

function encode(target: Buffer, at: number, line: string, payload: string): number {
  const lineBytes = target.write(line, at + PREFIX);
  const payloadBytes = payload === '' ? 0 : target.write(payload, at + PREFIX + lineBytes);
  target.writeUInt32LE(lineBytes, at);
  target.writeUInt32LE(payloadBytes, at + 4);
  return PREFIX + lineBytes + payloadBytes;
}
