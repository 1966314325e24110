import { clearInterval, setInterval } from 'node:timers';
import { type Drainable, enlist, forget } from '../../../host/lifecycle/exit';
import { holdSignals } from '../../../host/lifecycle/signals';
import { mayHoldLines } from '../../../host/lifecycle/workers';
import { DEFAULT_MAX_QUEUE, writeFallback } from '../../fallback';
import type { FileSettings } from '../options';

const RETRY_MS = 250;

/** Small pieces are joined up to this size, so that the queue's memory is close to its bytes. */
const JOIN_BELOW = 4096;

/** The lines that a file has refused, in order, until it takes them. */
export class Backlog implements Drainable {
  readonly wantsSignals = true;
  readonly #settings: FileSettings;
  readonly #retry: () => void;
  #pieces: Buffer[] = [];
  #bytes = 0;
  #timer: NodeJS.Timeout | undefined;

  /** `retry` is called from time to time, and at exit, while lines are held. */
  constructor(settings: FileSettings, retry: () => void) {
    this.#settings = settings;
    this.#retry = retry;
  }

  get isIdle(): boolean {
    return this.#bytes === 0;
  }

  hold(lines: Buffer): void {
    const { maxQueue = DEFAULT_MAX_QUEUE, fallback } = this.#settings;
    if (lines.length === 0) return;
    if (this.#bytes + lines.length > maxQueue || !mayHoldLines()) {
      writeFallback(fallback, lines);
      return;
    }
    const last = this.#pieces.at(-1);
    if (last !== undefined && last.length < JOIN_BELOW) this.#pieces.splice(-1, 1, Buffer.concat([last, lines]));
    else this.#pieces.push(lines);
    this.#bytes += lines.length;
    this.#timer ??= setInterval(this.#retry, RETRY_MS).unref();
    enlist(this);
    holdSignals();
  }

  /** Offers the pieces in order. `write` gives how many bytes it took; less than all ends the attempt. */
  offer(write: (lines: Buffer) => number): void {
    for (let first = this.#pieces[0]; first !== undefined; first = this.#pieces[0]) {
      const taken = write(first);
      this.#bytes -= taken;
      if (taken < first.length) {
        this.#pieces[0] = first.subarray(taken);
        return;
      }
      this.#pieces.shift();
    }
    clearInterval(this.#timer);
    this.#timer = undefined;
    forget(this);
  }

  drain(): () => void {
    return this.giveUp;
  }

  /** Tries once more, and sends what is left to the fallback. */
  readonly giveUp = (): void => {
    this.#retry();
    this.offer((lines) => {
      writeFallback(this.#settings.fallback, lines);
      return lines.length;
    });
  };
}
