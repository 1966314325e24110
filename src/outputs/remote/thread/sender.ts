import { clearTimeout, setTimeout } from 'node:timers';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe } from '../../../core/errors';
import { uptime } from '../../../host/stdio/descriptor';
import type { Progress } from '../progress';
import type { Oldest, QueueReader } from '../queue/ends';
import {
  Denied,
  type Item,
  linesOf,
  PartlyTaken,
  Refusal,
  type Reporter,
  TooLarge,
  type Transport,
  TryLater,
} from '../transport';
import { retryMs } from './back-off';

export interface SenderOptions extends Reporter {
  readonly progress: Progress;
  /** Takes lines that will never be delivered. */
  fallback(lines: string): void;
  /** How long to let a burst gather after its first line. */
  readonly lingerMs: number;
  /** Obeys the orders that have been posted to the thread, and that its event loop has not brought yet. */
  takeOrders?(): void;
  /** Called after every failed try, where `warn` is called only after the first. */
  willRetry?(): void;
}

/** How a reload replaces the transport. */
export interface TransportChange {
  /** How long the old one may take to confirm what it has sent. */
  readonly confirmSeconds: number;
  /** Only a spool's lines follow their output to another address. */
  readonly isNewAddress: boolean;
}

/** How long a batch that is on its way to the former address is waited for. */
const FORMER_ADDRESS_MS = 1000;
const LOOK_EVERY_MS = 1;
/** Spooled lines are safe already, so they may gather for fewer, larger batches, which leave the program more time. */
const SPOOL_LINGER_MS = 25;

/** Carries items from a queue to a transport: in order, in batches, and again after a failure. */
export class Sender {
  readonly #queue: QueueReader;
  #transport: Transport;
  #replacement: (TransportChange & { readonly transport: Transport }) | undefined;
  /** Fails the last `send`, if it is still pending. */
  #abandon: ((error: Error) => void) | undefined;
  readonly #options: SenderOptions;
  readonly #progress: Progress;
  /** When the queue was last seen to fill from nothing. */
  #waitingSince: number | undefined;
  /** Halves after a refusal and doubles after a delivery, to find the item to blame. */
  #mostAtOnce = Number.POSITIVE_INFINITY;
  #failures = 0;
  #isDenied = false;
  #isRefusing = false;
  /** It has done all that it can for now. */
  #isDone = false;
  /** The logging thread is rescuing what is left, and nothing that was sent now would be confirmed. */
  #isPaused = false;
  #stopped = false;
  #wake: (() => void) | undefined;

  constructor(queue: QueueReader, transport: Transport, options: SenderOptions) {
    this.#queue = queue;
    this.#transport = transport;
    this.#options = options;
    this.#progress = options.progress;
  }

  wake(): void {
    this.#wake?.();
  }

  resume(): void {
    this.#isPaused = false;
    this.wake();
  }

  /** Goes on with another transport, after the batch that is on its way. */
  replace(transport: Transport, { confirmSeconds, isNewAddress }: TransportChange): void {
    this.#replacement = { transport, confirmSeconds, isNewAddress: isNewAddress || !!this.#replacement?.isNewAddress };
    const abandon = this.#abandon;
    if (isNewAddress)
      setTimeout(() => abandon?.(new Error('no answer from the former address')), FORMER_ADDRESS_MS).unref();
    this.wake();
  }

  stop(): void {
    this.#stopped = true;
    this.wake();
  }

  /** Once all is sent, or at the uptime `deadline`, has the transport make sure of what it sent. It then waits for `resume`. */
  async confirm(deadline: number): Promise<void> {
    this.#isDone = false;
    this.wake();
    while (!this.#isDone && uptime() < deadline) await sleep(LOOK_EVERY_MS);
    this.#isPaused = true;
    await this.#transport.confirm?.(Math.max(0, deadline - uptime()) * 1000).catch(this.#options.warn);
    this.#progress.noteConfirmation();
  }

  /** Keeps items that counted as delivered, and may not be. */
  takeBack(items: readonly Item[], cause: unknown): void {
    const isKept = this.#queue.putBack(items);
    if (!isKept) {
      this.#options.fallback(linesOf(items));
      this.#progress.noteLoss();
    }
    const fate = isKept ? 'are spooled again' : 'go to the fallback';
    this.#options.warn(new Error(`${describe(cause)}; the last lines may not have been read, and ${fate}`));
    this.wake();
  }

  /** Runs until it is stopped, and then closes the transport. None of its timers keeps a process alive. */
  async run(): Promise<void> {
    const progress = this.#progress;
    while (!this.#stopped) {
      if (this.#isPaused) {
        await this.#sleep(Number.POSITIVE_INFINITY);
        continue;
      }
      if (this.#replacement !== undefined) {
        await this.#switchTo(this.#replacement.transport, this.#replacement.confirmSeconds);
        continue;
      }
      progress.askToBeWoken();
      const oldest = this.#queue.peek(this.#transport.batchBytes);
      const next = this.#portion(oldest);
      this.#isDone = oldest.items.length === 0 && !Number.isFinite(this.#queue.lookAgainMs);
      if ('count' in next) {
        // Shared memory is quicker than a message, so a line logged after a reload can be seen before the reload's order.
        this.#options.takeOrders?.();
        if (this.#replacement !== undefined) continue;
        progress.shouldWake();
        await this.#deliver(oldest.items.slice(0, Math.min(next.count, this.#mostAtOnce)), oldest.items.length);
        const hasCaughtUp = !oldest.isFull && this.#waitingSince === undefined;
        if (hasCaughtUp && this.#queue.isDurable && !progress.isUrgent && !this.#stopped)
          await this.#sleep(SPOOL_LINGER_MS);
      } else {
        await this.#sleep(Math.min(next.wait, this.#queue.lookAgainMs));
        if (!progress.isUrgent && !this.#stopped && this.#options.lingerMs > 0)
          await this.#sleep(this.#options.lingerMs);
      }
    }
    await this.#transport.close().catch(this.#options.warn);
    this.#queue.close();
  }

  async #switchTo(next: Transport, confirmSeconds: number): Promise<void> {
    this.#replacement = undefined;
    await this.#transport.confirm?.(confirmSeconds * 1000).catch(this.#options.warn);
    await this.#transport.close().catch(this.#options.warn);
    this.#transport = next;
    this.#failures = 0;
    this.#isRefusing = this.#isDenied = false;
  }

  #portion({ items: { length: count }, isFull }: Oldest): { count: number } | { wait: number } {
    this.#waitingSince = count === 0 ? undefined : (this.#waitingSince ?? uptime());
    if (this.#waitingSince === undefined) return { wait: Number.POSITIVE_INFINITY };
    const age = (uptime() - this.#waitingSince) * 1000;
    return this.#transport.portion?.({ count, isFull, age, isUrgent: this.#progress.isUrgent }) ?? { count };
  }

  async #deliver(batch: readonly Item[], waiting: number): Promise<void> {
    try {
      if (!(await this.#send(batch))) return;
      this.#options.step(`delivered ${batch.length} line(s)`);
      this.#mostAtOnce *= 2;
      this.#isRefusing = false;
    } catch (error) {
      if (error instanceof PartlyTaken) return this.#sortOut(batch, waiting, error);
      if (!(error instanceof Refusal) || (error instanceof Denied && this.#queue.isDurable))
        return this.#backOff(error);
      const isOneToBlame = error instanceof TooLarge || (this.#transport.refusesSingly && !(error instanceof Denied));
      if (batch.length > 1 && isOneToBlame) {
        this.#mostAtOnce = Math.ceil(batch.length / 2);
        return;
      }
      this.#giveUp(batch, error);
    }
    this.#settle(batch, waiting);
  }

  async #sortOut(batch: readonly Item[], waiting: number, answer: PartlyTaken): Promise<void> {
    const { refused, again } = answer;
    if (refused !== undefined) this.#giveUp(refused.items, new Refusal(refused.cause));
    if (again.length === 0) return this.#settle(batch, waiting);
    this.#queue.settleBut(batch.length, again);
    if (again.length < batch.length) this.#progress.noteMove();
    return this.#backOff(answer);
  }

  #giveUp(items: readonly Item[], refusal: Refusal): void {
    if (!this.#isRefusing) this.#options.warn(refusal);
    this.#isRefusing = true;
    if (this.#queue.isCurrent) this.#options.fallback(linesOf(items));
    this.#progress.noteLoss();
  }

  #settle(batch: readonly Item[], waiting: number): void {
    this.#failures = 0;
    if (batch.length === waiting) this.#waitingSince = undefined;
    this.#queue.settle(batch.length);
    this.#progress.noteMove();
  }

  /**
   * False if the logging thread has put the batch in the fallback.
   * Set the flag before that check. Then either the exiting thread sees the flag, or we see that it has taken the batch.
   */
  async #send(batch: readonly Item[]): Promise<boolean> {
    this.#progress.isInCall = this.#transport.blocks === true;
    try {
      if (!this.#queue.isCurrent) return false;
      await new Promise((resolve, reject) => {
        this.#abandon = reject;
        this.#transport.send(batch).then(resolve, reject);
      });
      return true;
    } finally {
      this.#progress.isInCall = false;
    }
  }

  async #backOff(error: unknown): Promise<void> {
    if (this.#isPaused) return;
    const isDenied = error instanceof Denied;
    if (isDenied && !this.#isDenied) this.#failures = 0;
    if (this.#failures === 0)
      this.#options.warn(isDenied ? new Error(`${describe(error.cause)}; its lines stay in the spool`) : error);
    this.#options.willRetry?.();
    // A reload may have corrected the cause, so it ends the wait, unless its peer is the one that asked for the pause.
    const isReloaded = (): boolean =>
      this.#replacement !== undefined && (this.#replacement.isNewAddress || !(error instanceof TryLater));
    this.#options.takeOrders?.();
    if (isReloaded()) return;
    this.#isDenied = this.#isDone = isDenied;
    if (isDenied) this.#progress.noteDenial();
    const failures = ++this.#failures;
    const [since, chance] = [uptime(), Math.random()];
    const msLeft = (): number => retryMs(error, failures, this.#progress.isUrgent, chance) - (uptime() - since) * 1000;
    this.#options.step(`try ${failures} failed; the next is in ${Math.round(msLeft())} ms`);
    while (!this.#stopped && !isReloaded() && msLeft() > 0) await this.#sleep(msLeft());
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
