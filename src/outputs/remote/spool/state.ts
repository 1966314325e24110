import type { Position } from './format';

/** What the delivery thread needs to know of a spool. */
export interface SharedSpool {
  readonly folder: string;
  readonly key: string;
  readonly writer: string;
  /** The memory of its SpoolState. */
  readonly state: SharedArrayBuffer;
}

/** A message to the delivery thread: the logging thread has locked these dead writers, whose lines are to be sent. */
export interface Adoption {
  /** They are counted from 1, and nothing is delivered before the first. */
  readonly number: number;
  /** Each new writer with the descriptor of its lock, which stays the logging thread's to close. */
  readonly locks: readonly (readonly [string, number])[];
  /** More will follow, and go before this output's own lines. */
  readonly hasMore: boolean;
}

export const NO_LOCK = -1;

/** The numbers that a spool's two threads share, by their cells. */
const CELLS = {
  /** The descriptor of the writer's lock file. */
  lock: 0,
  /** How many dead writers' lines are still to go. */
  adopted: 1,
  /** The number of the last Adoption that was sent, and of the last that `adopted` takes into account. */
  adoptionsSent: 2,
  adoptionsSeen: 3,
};

const POSITION_BYTES = 16;

/** A position as one number, so that it is stored at once, and later ones are greater. */
export const packed = (segment: number, offset: number): bigint => (BigInt(segment) << 32n) + BigInt(offset);

export class SpoolState {
  readonly memory: SharedArrayBuffer;
  readonly #positions: BigInt64Array;
  readonly #cells: Int32Array;

  constructor(memory: SharedArrayBuffer = new SharedArrayBuffer(POSITION_BYTES + 4 * Object.keys(CELLS).length)) {
    this.memory = memory;
    this.#positions = new BigInt64Array(memory, 0, 2);
    this.#cells = new Int32Array(memory, POSITION_BYTES);
  }

  get(name: keyof typeof CELLS): number {
    return Atomics.load(this.#cells, CELLS[name]);
  }

  set(name: keyof typeof CELLS, value: number): void {
    Atomics.store(this.#cells, CELLS[name], value);
  }

  /** The end of the writer's last record. At an offset of 0, the segments before are whole and this one is not begun. */
  get written(): bigint {
    return Atomics.load(this.#positions, 0);
  }

  set written(position: bigint) {
    Atomics.store(this.#positions, 0, position);
  }

  get writtenPosition(): Position {
    const { written } = this;
    return { segment: Number(written >> 32n), offset: Number(written & 0xffff_ffffn) };
  }

  /** How far the writer's own records have left the queue. */
  get delivered(): bigint {
    return Atomics.load(this.#positions, 1);
  }

  set delivered(position: bigint) {
    Atomics.store(this.#positions, 1, position);
  }
}
