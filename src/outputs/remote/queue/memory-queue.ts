import { TielogError } from '../../../core/errors';
import { queueLock } from '../../../host/lifecycle/workers';
import { writeFallback } from '../../fallback';
import type { Progress } from '../progress';
import { type Item, linesOf } from '../transport';
import type { Oldest, QueueReader, QueueWriter } from './ends';
import type { ItemQueue, Queued } from './ring';

const RESCUE_BYTES = 256 * 1024;

/** What a queue's writer needs of its output. A reload may change the name and the fallback. */
export interface QueueOwner {
  name: string;
  fallback: string | undefined;
  readonly progress: Progress;
  report(error: TielogError): void;
}

export class MemoryWriter implements QueueWriter {
  readonly isDurable = false;
  readonly #queue: ItemQueue;
  readonly #owner: QueueOwner;
  #overflow: TielogError | undefined;

  constructor(queue: ItemQueue, owner: QueueOwner) {
    this.#queue = queue;
    this.#owner = owner;
  }

  get isEmpty(): boolean {
    return this.#queue.isEmpty;
  }

  push(line: string, payload: string): TielogError | undefined {
    if (this.#overflow !== undefined && this.isEmpty) this.#overflow = undefined;
    if (this.#queue.push(line, payload)) return undefined;
    const problem = `the queue of ${this.#owner.name} is full (maxQueue), so lines go to the fallback`;
    this.#overflow ??= new TielogError('ELIMIT', problem);
    return this.#overflow;
  }

  mark(): () => boolean {
    const goal = this.#queue.pushed;
    return () => ((this.#queue.settled - goal) | 0) >= 0;
  }

  giveUp(why: string): void {
    if (this.isEmpty) return;
    const { name, fallback, progress, report } = this.#owner;
    report(new TielogError('EOUTPUT', `${name}: ${why}, so its lines go to the fallback`));
    const take = (): Queued[] => this.#queue.take(RESCUE_BYTES);
    while (!this.isEmpty) writeFallback(fallback, linesOf(queueLock.run(take)));
    progress.noteLoss();
  }
}

export class MemoryReader implements QueueReader {
  readonly isDurable = false;
  readonly lookAgainMs = Number.POSITIVE_INFINITY;
  readonly #queue: ItemQueue;
  /** The oldest items, read but not yet delivered. */
  readonly #held: Queued[] = [];
  #heldBytes = 0;

  constructor(queue: ItemQueue) {
    this.#queue = queue;
  }

  get isCurrent(): boolean {
    return this.#held[0]?.start === this.#queue.head;
  }

  peek(bytes: number): Oldest {
    const { head, tail } = this.#queue;
    const items = this.#held;
    if (items[0]?.start !== head) this.#forget(items.length);
    const read = this.#queue.reader(tail);
    let isFull = false;
    for (let at = items.at(-1)?.end ?? head; at !== tail; ) {
      const item = read(at);
      isFull = items.length > 0 && this.#heldBytes + item.bytes > bytes;
      if (isFull) break;
      items.push(item);
      this.#heldBytes += item.bytes;
      at = item.end;
    }
    if (this.#queue.head === head) return { items, isFull: isFull || this.#heldBytes >= bytes };
    // The logging thread has rescued them meanwhile, and may have written over what was being read.
    this.#forget(items.length);
    return this.peek(bytes);
  }

  settle(count: number): void {
    this.#queue.settle(this.#forget(count));
  }

  settleBut(count: number, kept: readonly Item[]): void {
    const remaining = this.#queue.keepOnly(this.#forget(count), new Set(kept));
    this.#held.unshift(...remaining);
    for (const { bytes } of remaining) this.#heldBytes += bytes;
  }

  #forget(count: number): Queued[] {
    const items = this.#held.splice(0, count);
    for (const { bytes } of items) this.#heldBytes -= bytes;
    return items;
  }

  /** Only the logging thread may write to the ring. */
  putBack(): boolean {
    return false;
  }

  close(): void {
    this.#forget(this.#held.length);
  }
}
