import { setTimeout } from 'node:timers';
import { beforeBlocking } from '../../host/stdio/blocking';
import { uptime } from '../../host/stdio/descriptor';

/** Says when an unfinished line has waited long enough to be shown. It never keeps the process alive. */
export class LineTimer {
  readonly #seconds: number;
  readonly #onDue: () => void;
  #dueAt: number | undefined;
  /** Set while the timer runs. One timer serves many lines, since most are finished at once. */
  #stopWatching: (() => void) | undefined;

  constructor(milliseconds: number, onDue: () => void) {
    this.#seconds = milliseconds / 1000;
    this.#onDue = onDue;
  }

  /** A line has begun. */
  start(): void {
    this.#dueAt = uptime() + this.#seconds;
    if (this.#stopWatching !== undefined) return;
    // A program that blocks, such as to read the answer to its prompt, runs no timer.
    this.#stopWatching = beforeBlocking(this.#fire);
    setTimeout(this.#tick, this.#seconds * 1000).unref();
  }

  /** For a program that goes on writing and doesn't return to the event loop. */
  check(): void {
    if (this.#dueAt !== undefined && uptime() >= this.#dueAt) this.#fire();
  }

  readonly #fire = (): void => {
    if (this.#dueAt === undefined) return;
    this.#dueAt = undefined;
    this.#onDue();
  };

  readonly #tick = (): void => {
    this.check();
    if (this.#dueAt !== undefined) {
      setTimeout(this.#tick, (this.#dueAt - uptime()) * 1000).unref();
      return;
    }
    this.#stopWatching?.();
    this.#stopWatching = undefined;
  };
}
