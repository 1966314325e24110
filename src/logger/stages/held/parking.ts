// Nearly all that is kept for an answered request is never asked for. In a list it would outlive the request, and V8
// would copy it through two collections, which costs a busy service several percent. So only its request refers to it.

/** A parked value. It is under its lot, so it can be collected once either the ticket or the lot has gone. */
export type Ticket<T> = WeakMap<Lot, T>;

interface Lot {
  bytes: number;
}

const LOTS = 16;

/** Bounds the memory of values that it doesn't keep alive. They are counted in lots, and the oldest lot goes first. */
export class Parking<T> {
  /** The most that may still be in memory. */
  bytes = 0;
  readonly #lotBytes: number;
  readonly #lots: Lot[] = [];

  constructor(mostBytes: number) {
    this.#lotBytes = mostBytes / LOTS;
  }

  /** Undefined if the value is too large for a lot. */
  park(value: T, bytes: number): Ticket<T> | undefined {
    if (bytes > this.#lotBytes) return undefined;
    let lot = this.#lots.at(-1);
    if (lot === undefined || lot.bytes + bytes > this.#lotBytes) {
      lot = { bytes: 0 };
      if (this.#lots.push(lot) > LOTS) this.dropOldest();
    }
    lot.bytes += bytes;
    this.bytes += bytes;
    return new WeakMap<Lot, T>().set(lot, value);
  }

  /** Undefined if its lot has gone. */
  fetch(ticket: Ticket<T>): T | undefined {
    const lot = this.#lots.find((one) => ticket.has(one));
    return lot && ticket.get(lot);
  }

  /** False if nothing is parked. */
  dropOldest(): boolean {
    const lot = this.#lots.shift();
    this.bytes -= lot?.bytes ?? 0;
    return lot !== undefined;
  }
}
