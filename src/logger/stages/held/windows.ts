/** For each of two tables: the messages seen lately, and those seen before them. */
export const MOST_MESSAGES = 10_000;
/** A power of two, with room to spare so that a search ends soon. */
const SLOTS = 16_384;
/** A slot holds a message's id (0 if it is free), when its window began, and how many records were written in it. */
const [ID, BEGAN, WRITTEN, SLOT_SIZE] = [0, 1, 2, 3];

/** Random, so that nobody can make up a text that is taken for another. */
const SEEDS = [Math.random(), Math.random()].map((share) => (share * 2 ** 32) | 0) as [number, number];

/**
 * A hash of 53 bits, which stands for a message at a level. Keeping the texts themselves made each new message cost
 * twice as much as writing it. The chance that a message meets another's id is about one in 10^11.
 */
export function idOf(text: string, rank: number): number {
  let low = SEEDS[0] ^ text.length;
  let high = SEEDS[1] ^ rank;
  for (let at = 0; at < text.length; at += 2) {
    const pair = text.charCodeAt(at) | (at + 1 < text.length ? text.charCodeAt(at + 1) << 16 : 0);
    low = Math.imul(low ^ pair, 0x9e3779b1);
    low ^= low >>> 15;
    high = Math.imul(high + low, 0x85ebca6b);
    high ^= high >>> 13;
  }
  return (Math.imul(low ^ rank, 0xc2b2ae35) >>> 11) * 2 ** 32 + (high >>> 0) || 1;
}

/** Where an id is in a table, or else the free slot for it. */
function slotIn(table: Float64Array, id: number): number {
  for (let index = id >>> 0; ; index++) {
    const slot = (index & (SLOTS - 1)) * SLOT_SIZE;
    if (table[slot + ID] === id || table[slot + ID] === 0) return slot;
  }
}

/** The window of each recent message, in a fixed amount of memory. */
export class Windows {
  // When the newer table is full, the older one goes whole. A message that still comes has moved to the newer by then.
  #newer = new Float64Array(SLOTS * SLOT_SIZE);
  #older = new Float64Array(SLOTS * SLOT_SIZE);
  #size = 0;
  #slot = 0;

  /** Makes `began` and `written` those of a message. A new one's window begins at `now`. */
  select(id: number, now: number): void {
    this.#slot = slotIn(this.#newer, id);
    if (this.#newer[this.#slot + ID] === id) return;
    const older = this.#older;
    const earlier = slotIn(older, id);
    const isKnown = older[earlier + ID] === id;
    const began = isKnown ? (older[earlier + BEGAN] as number) : now;
    const written = isKnown ? (older[earlier + WRITTEN] as number) : 0;
    if (++this.#size > MOST_MESSAGES) {
      this.#older = this.#newer;
      this.#newer = older.fill(0);
      this.#size = 1;
      this.#slot = slotIn(this.#newer, id);
    }
    this.#newer[this.#slot + ID] = id;
    this.began = began;
    this.written = written;
  }

  get began(): number {
    return this.#newer[this.#slot + BEGAN] as number;
  }

  set began(time: number) {
    this.#newer[this.#slot + BEGAN] = time;
  }

  get written(): number {
    return this.#newer[this.#slot + WRITTEN] as number;
  }

  set written(count: number) {
    this.#newer[this.#slot + WRITTEN] = count;
  }
}
