import { uptime } from '../../host/stdio/descriptor';

// Counters, which wrap round: items have left the queue; some left undelivered; the peer refused us; a confirmation ended.
const MOVES = 0;
const LOSSES = 1;
const DENIALS = 2;
const CONFIRMATIONS = 3;
/** Until when someone is waiting for the queue to empty. It runs out by itself, since a worker may be ended meanwhile. */
const URGENT_UNTIL = 4;
/** 1 while the sender wants to be woken by the next item. */
const ASLEEP = 5;
/** 1 while the sender is in a call that must not be cut short. */
const IN_CALL = 6;
/** Until when the peer counts as still reading. */
const READING_UNTIL = 7;
/** Counts the times that a worker has woken the sender. */
const BELL = 8;
/** Says which outputs of workers may write to the queue; see shared.ts. */
const SIGNATURE = 9;
const CELLS = 10;

/** Times are kept in tenths of a second of the process's uptime. */
const tenthsIn = (seconds: number): number => Math.min(Math.ceil((uptime() + seconds) * 10), 2 ** 31 - 1);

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
    return uptime() * 10 < Atomics.load(this.#cells, URGENT_UNTIL);
  }

  get signature(): number {
    return Atomics.load(this.#cells, SIGNATURE);
  }

  set signature(value: number) {
    Atomics.store(this.#cells, SIGNATURE, value);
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
    const until = tenthsIn(seconds);
    if (until > Atomics.load(this.#cells, READING_UNTIL)) Atomics.store(this.#cells, READING_UNTIL, until);
  }

  #count(cell: number): void {
    Atomics.add(this.#cells, cell, 1);
    Atomics.notify(this.#cells, cell);
  }

  /** Makes the sending urgent for so long. True if it was not urgent before. */
  urge(seconds: number): boolean {
    return Atomics.exchange(this.#cells, URGENT_UNTIL, tenthsIn(seconds)) <= uptime() * 10;
  }

  calm(): void {
    Atomics.store(this.#cells, URGENT_UNTIL, 0);
  }

  /** Wakes the sender from a thread that has no port to it. */
  ringBell(): void {
    this.#count(BELL);
  }

  /** Calls `listener` after each `ringBell`. It doesn't keep the thread alive. */
  async onBell(listener: () => void): Promise<never> {
    for (;;) {
      const seen = Atomics.load(this.#cells, BELL);
      listener();
      await Atomics.waitAsync(this.#cells, BELL, seen).value;
    }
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
