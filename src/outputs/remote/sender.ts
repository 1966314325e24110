import { clearTimeout, setTimeout } from 'node:timers';
import { uptime } from '../../host/descriptor';
import { retryMs } from './back-off';
import type { ItemQueue, Queued } from './queue';
import { Denied, type Item, Refusal, type Reporter, TooLarge, type Transport } from './transport';

export interface SenderOptions extends Reporter {
  /** Takes lines that will never be delivered. */
  fallback(lines: string): void;
  /** How long to let a burst gather after its first line. */
  readonly lingerMs: number;
}

/** The items' lines for the fallback, each ended. */
export function linesOf(items: readonly Item[]): string {
  return items.map(({ line }) => (line.endsWith('\n') ? line : `${line}\n`)).join('');
}

/** Carries items from a queue to a transport: in order, in batches, and again after a failure. */
export class Sender {
  readonly #queue: ItemQueue;
  readonly #transport: Transport;
  readonly #options: SenderOptions;
  /** The oldest items, read but not yet delivered. */
  #held: Queued[] = [];
  #heldBytes = 0;
  #heldSince = 0;
  #isFull = false;
  /** Halves after a refusal and doubles after a delivery, to find the item to blame. */
  #mostAtOnce = Number.POSITIVE_INFINITY;
  #failures = 0;
  #isRefusing = false;
  #stopped = false;
  #wake: (() => void) | undefined;

  constructor(queue: ItemQueue, transport: Transport, options: SenderOptions) {
    this.#queue = queue;
    this.#transport = transport;
    this.#options = options;
  }

  wake(): void {
    this.#wake?.();
  }

  stop(): void {
    this.#stopped = true;
    this.wake();
  }

  /** Runs until it is stopped, and then closes the transport. None of its timers keeps a process alive. */
  async run(): Promise<void> {
    while (!this.#stopped) {
      this.#queue.askToBeWoken();
      this.#gather();
      const next = this.#portion();
      if ('count' in next) {
        this.#queue.shouldWake();
        await this.#deliver(this.#held.slice(0, Math.min(next.count, this.#mostAtOnce)));
      } else {
        await this.#sleep(next.wait);
        if (!this.#queue.isUrgent && !this.#stopped && this.#options.lingerMs > 0)
          await this.#sleep(this.#options.lingerMs);
      }
    }
    await this.#transport.close().catch(this.#options.warn);
  }

  #gather(): void {
    const { head, tail } = this.#queue;
    if (this.#held[0]?.start !== head) this.#forget(this.#held.length);
    if (this.#held.length === 0) this.#heldSince = uptime();
    this.#isFull = false;
    for (let at = this.#held.at(-1)?.end ?? head; at !== tail && !this.#isFull; ) {
      const item = this.#queue.read(at);
      this.#isFull = this.#held.length > 0 && this.#heldBytes + item.bytes > this.#transport.batchBytes;
      if (this.#isFull) break;
      this.#held.push(item);
      this.#heldBytes += item.bytes;
      at = item.end;
    }
    // The logging thread has rescued them meanwhile, and may have written over what was being read.
    if (this.#queue.head !== head) {
      this.#forget(this.#held.length);
      this.#gather();
    }
  }

  #forget(count: number): void {
    for (const { bytes } of this.#held.splice(0, count)) this.#heldBytes -= bytes;
  }

  #portion(): { count: number } | { wait: number } {
    const count = this.#held.length;
    if (count === 0) return { wait: Number.POSITIVE_INFINITY };
    const isFull = this.#isFull || this.#heldBytes >= this.#transport.batchBytes;
    const age = (uptime() - this.#heldSince) * 1000;
    return this.#transport.portion?.({ count, isFull, age, isUrgent: this.#queue.isUrgent }) ?? { count };
  }

  async #deliver(batch: Queued[]): Promise<void> {
    try {
      if (!(await this.#send(batch))) return;
      this.#options.step(`delivered ${batch.length} line(s)`);
      this.#mostAtOnce *= 2;
      this.#isRefusing = false;
    } catch (error) {
      if (!(error instanceof Refusal)) return this.#backOff(error);
      const isOneToBlame = error instanceof TooLarge || (this.#transport.refusesSingly && !(error instanceof Denied));
      if (batch.length > 1 && isOneToBlame) {
        this.#mostAtOnce = Math.ceil(batch.length / 2);
        return;
      }
      if (!this.#isRefusing) this.#options.warn(error);
      this.#isRefusing = true;
      if (this.#queue.head === batch[0]?.start) this.#options.fallback(linesOf(batch));
      this.#queue.noteLoss();
    }
    this.#failures = 0;
    this.#queue.settle(batch);
    this.#forget(batch.length);
  }

  /** False if the logging thread has rescued the batch. The mark comes first, so that an exit sees it or is seen. */
  async #send(batch: Queued[]): Promise<boolean> {
    this.#queue.isInCall = this.#transport.blocks === true;
    try {
      if (this.#queue.head !== batch[0]?.start) return false;
      await this.#transport.send(batch);
      return true;
    } finally {
      this.#queue.isInCall = false;
    }
  }

  async #backOff(error: unknown): Promise<void> {
    if (this.#failures === 0) this.#options.warn(error);
    const failures = ++this.#failures;
    const [since, chance] = [uptime(), Math.random()];
    const msLeft = (): number => retryMs(error, failures, this.#queue.isUrgent, chance) - (uptime() - since) * 1000;
    this.#options.step(`try ${failures} failed; the next is in ${Math.round(msLeft())} ms`);
    while (!this.#stopped && msLeft() > 0) await this.#sleep(msLeft());
  }

  #sleep(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = Number.isFinite(ms) ? setTimeout(resolve, ms).unref() : undefined;
      this.#wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
