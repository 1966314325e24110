// The main thread lends each of its memory queues to the workers that it starts later. A worker's output with the same
// destination writes there, so that its lines outlive it, and it needs no thread or connection of its own.

import { inspect } from 'node:util';
import { isMainThread } from 'node:worker_threads';
import { workerValue } from '../../host/inherit/worker-values';
import { countWorkers, isProtectedWorker, queueLock } from '../../host/lifecycle/workers';
import { Delivery, type DeliverySetup } from './delivery';
import { adoptOrphans, tellMainThread } from './orphans';
import { Progress } from './progress';
import { MemoryWriter } from './queue/memory-queue';
import { ItemQueue } from './queue/ring';
import { crc32 } from './spool/crc32';

/** The memory of an ItemQueue and of its Progress. */
type Loan = readonly [queue: SharedArrayBuffer, progress: SharedArrayBuffer];

export const { version: VERSION } = require('../../../package.json') as { version: string };
/** Another version of the package may lay that memory out in another way. */
const NAME = `queues ${VERSION}` as const;
const lent = workerValue<Loan[]>(NAME);
const CHANNEL = `tielog.${NAME}`;
const WITHDRAWN = 0;
const IN_FULL = { depth: null, maxArrayLength: null, maxStringLength: null, customInspect: false, colors: false };

const loans = (): readonly Loan[] => lent.get() ?? [];
const loansBut = ({ memory }: Progress): Loan[] => loans().filter((loan) => loan[1] !== memory);

/** A checksum of all that decides where a line ends up. It lies in the shared memory, since a reload can change it. */
function signatureOf({ protocol, settings }: DeliverySetup): number {
  const bytes = Buffer.from(inspect([protocol.via, settings.fallback], { ...IN_FULL, sorted: true, breakLength: 80 }));
  return crc32(bytes, 0, bytes.length) | 0 || 1;
}

/** Makes a queue known to the other threads: the main thread's to its later workers, and a worker's to the main thread. */
export function lend(setup: DeliverySetup, queue: ItemQueue, progress: Progress): void {
  progress.signature = signatureOf(setup);
  if (isMainThread) {
    countWorkers();
    adoptOrphans(CHANNEL, ({ signature }) => signature !== WITHDRAWN);
    lent.set([...loansBut(progress), [queue.memory, progress.memory]]);
  } else if (isProtectedWorker) {
    const { protocol, settings } = setup;
    tellMainThread(CHANNEL, {
      name: protocol.label.name,
      fallback: settings.fallback,
      queue: queue.memory,
      progress: progress.memory,
    });
  }
}

/** When this returns, no worker adds another line to the queue. */
export function withdraw(progress: Progress): void {
  if (progress.signature === WITHDRAWN) return;
  queueLock.run(() => {
    progress.signature = WITHDRAWN;
  });
  lent.set(loansBut(progress));
}

/** In a worker, the main thread's queue for the same destination, if there is one. */
export function borrowDelivery(setup: DeliverySetup): Delivery | undefined {
  if (!isProtectedWorker || setup.settings.spool !== undefined || 'send' in setup.protocol.via) return undefined;
  const signature = signatureOf(setup);
  const loan = loans().find(([, progress]) => new Progress(progress).signature === signature);
  return loan && new BorrowedDelivery(setup, loan, signature);
}

/** The main thread reports its failures, and waits for it at exit. */
class BorrowedDelivery extends Delivery {
  protected readonly queue: MemoryWriter;
  protected readonly isHopeless = false;
  readonly #signature: number;

  constructor(setup: DeliverySetup, [queue, progress]: Loan, signature: number) {
    super(setup, new Progress(progress));
    const { protocol, settings, host } = setup;
    const owner = { name: protocol.label.name, progress: this.progress, report: host.report };
    this.queue = new MemoryWriter(new ItemQueue(queue), { ...owner, fallback: settings.fallback });
    this.#signature = signature;
  }

  push(line: string, payload: string): boolean {
    const overflow = queueLock.run(() => {
      if (this.progress.signature !== this.#signature) return 'withdrawn';
      const result = this.queue.push(line, payload);
      // Under the lock, or the worker could be ended after taking the request and before answering it.
      if (this.progress.shouldWake()) this.wake();
      return result;
    });
    if (overflow === 'withdrawn') return false;
    if (overflow !== undefined) this.divert(line, overflow);
    return true;
  }

  protected wake(): void {
    this.progress.ringBell();
  }

  close(): Promise<boolean> {
    return this.flush();
  }
}
