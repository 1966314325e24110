import { uptime } from '../../host/stdio/descriptor';

// Counters, which wrap round: items have left the queue; some left undelivered; the peer refused us; a confirmation ended.
const MOVES = 0;
const LOSSES = 1;
const DENIALS = 2;
const CONFIRMATIONS = 3;
/** How many are waiting for the queue to empty. */
const URGENT = 4;
/** 1 while the sender wants to be woken by the next item. */
const ASLEEP = 5;
/** 1 while the sender is in a call that must not be cut short. */
const IN_CALL = 6;
/** Until when the peer counts as still reading, in tenths of a second of the process's uptime. */
const READING_UNTIL = 7;
const CELLS = 8;

/** What the logging thread and the sender know of each other, in shared memory, since either may be blocked. */
export class Progress {
  readonly memory: SharedArrayBuffer;
  readonly #cells: Int32Array;

  constructor(memory: SharedArrayBuffer = new SharedArrayBuffer(CELLS * 4)) {
    this.memory = memory;
    this.#cells = new Int32Array(memory);
  }

  get moves(): number {
    return Atomics.load(this.#cells, MOVES);
  }

  get losses(): number {
    return Atomics.load(this.#cells, LOSSES);
  }

  get denials(): number {
    return Atomics.load(this.#cells, DENIALS);
  }

  get confirmations(): number {
    return Atomics.load(this.#cells, CONFIRMATIONS);
  }

  get isUrgent(): boolean {
    return Atomics.load(this.#cells, URGENT) > 0;
  }

  get isPeerReading(): boolean {
    return uptime() * 10 < Atomics.load(this.#cells, READING_UNTIL);
  }

  set isInCall(on: boolean) {
    Atomics.store(this.#cells, IN_CALL, Number(on));
    Atomics.notify(this.#cells, IN_CALL);
  }

  noteMove(): void {
    this.#count(MOVES);
  }

  noteLoss(): void {
    this.#count(LOSSES);
  }

  noteDenial(): void {
    this.#count(DENIALS);
    this.#count(MOVES);
  }

  noteConfirmation(): void {
    this.#count(CONFIRMATIONS);
  }

  notePeerReading(seconds: number): void {
    const until = Math.ceil((uptime() + seconds) * 10);
    if (until > Atomics.load(this.#cells, READING_UNTIL)) Atomics.store(this.#cells, READING_UNTIL, until);
  }

  #count(cell: number): void {
    Atomics.add(this.#cells, cell, 1);
    Atomics.notify(this.#cells, cell);
  }

  changeUrgency(change: 1 | -1): void {
    Atomics.add(this.#cells, URGENT, change);
  }

  askToBeWoken(): void {
    Atomics.store(this.#cells, ASLEEP, 1);
  }

  /** True once for each time that the sender has asked. */
  shouldWake(): boolean {
    return Atomics.exchange(this.#cells, ASLEEP, 0) === 1;
  }

  /** Blocks until `isDone`, which is asked after each move, or until the uptime is `deadline`. */
  waitUntil(isDone: () => boolean, deadline: number): void {
    for (let seen = this.moves; !isDone() && uptime() < deadline; seen = this.moves)
      Atomics.wait(this.#cells, MOVES, seen, (deadline - uptime()) * 1000);
  }

  /** Blocks until `confirmations` is no longer `seen`, or until the uptime is `deadline`. */
  waitForConfirmation(seen: number, deadline: number): void {
    Atomics.wait(this.#cells, CONFIRMATIONS, seen, (deadline - uptime()) * 1000);
  }

  /** Blocks until the sender's call is over, or `ms` have passed. */
  waitForCall(ms: number): void {
    Atomics.wait(this.#cells, IN_CALL, 1, ms);
  }
}
