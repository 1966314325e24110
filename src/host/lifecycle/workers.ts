// Makes the program's workers safe to end at any moment.
//
// `terminate()`, or the end of the parent thread, stops a worker wherever it is. So a worker keeps no line to itself:
//
// - It writes files on its own thread, under the same lock as any other writer. If it passed those lines to the main
//   thread, they would wait for that thread's event loop, and SIGKILL or SIGTERM would lose them.
// - It puts remote lines straight into the main thread's queue (outputs/remote/shared.ts). A pool then has one
//   connection, and delivery goes on while the main thread is busy.
//
// That leaves two short pieces of work that must not be stopped half-way: loading koffi, where Node would abort the
// process, and writing to a shared queue. Each runs under a ThreadLock, and whoever ends a worker first waits for those.

import { subscribe } from 'node:diagnostics_channel';
import type { EventEmitter } from 'node:events';
import { isMainThread, threadId, Worker } from 'node:worker_threads';
import { processState } from '../../core/process-state';
import { isOtherRuntime } from '../binding';
import { workerValue } from '../inherit/worker-values';
import { isPatchable, patch } from '../patch';
import { atExit, hookExit, isEnding } from './exit';

/** What a worker inherits. */
interface Family {
  /** The locks, and then the table of the threads that are being ended. */
  readonly cells: Int32Array;
  /** The ids of the threads above the worker. */
  readonly ancestors: readonly number[];
}

const sharedFamily = workerValue<Family>('workers');
const LOCKS = { native: 0, queues: 1 };
const FIRST_MARK = 2;
/** A mark is needed only until its thread has stopped, so later ids can take the same cells. */
const MARKS = 4096;

const WAIT_MS = 50;
/** After this many waits with no release, the holder is taken to be dead, as when it has run out of memory. */
const MOST_WAITS = 100;
/** How long a worker waits to be ended before it goes on. */
const LONGEST_END_MS = 60_000;

const inherited = sharedFamily.get();
let family = inherited;
let isCounting = false;

/** This is a worker, and its main thread has called `protectWorkers`. */
export const isProtectedWorker: boolean = !isMainThread && inherited !== undefined;

/** This is a worker that may be ended at any point, even while it loads koffi. */
export const isExposedWorker: boolean = !isMainThread && !isProtectedWorker && !isOtherRuntime;

/** In a protected worker: the main thread's own worker that this thread is, or lies beneath. */
export const topWorkerId: number = inherited?.ancestors[1] ?? threadId;

/** False where no later chance to write is certain: in a worker, and once the thread is ending. */
export const mayHoldLines = (): boolean => !isProtectedWorker && !isEnding();

/** The program's workers that this thread has started since `countWorkers`, and that are still running. */
export const workers = { count: 0, onChange: (): void => {} };

/** The marks that say that a thread is being terminated, and that it is ending by itself. */
const terminated = (id: number): number => 2 * id + 1;
const exiting = (id: number): number => 2 * id + 2;
const cellOf = (mark: number): number => FIRST_MARK + (mark % MARKS);

/** Any of these means that this thread is about to be stopped. */
const fatalMarks = isProtectedWorker
  ? [
      terminated(threadId),
      ...(inherited?.ancestors ?? []).filter((id) => id !== threadId).flatMap((id) => [terminated(id), exiting(id)]),
    ]
  : [];

/** Blocks until the lock is released once. False if it never was. */
function awaitRelease(cells: Int32Array, lock: number): boolean {
  for (let waits = 0; waits < MOST_WAITS; waits++) {
    if (Atomics.wait(cells, lock, 1, WAIT_MS) !== 'timed-out') return true;
  }
  return false;
}

/** A lock between the threads of the process. No thread is ended while it holds one. */
class ThreadLock {
  readonly #cell: number;
  #hasOutlivedMark = false;

  constructor(cell: number) {
    this.#cell = cell;
  }

  /** Runs `work`, which must be short and must not log. In a worker that is being ended, it waits for the end first. */
  run<T>(work: () => T): T {
    // The main thread is never terminated, so it needs a lock only against its workers.
    if (family === undefined || (isMainThread && workers.count === 0)) return work();
    const { cells } = family;
    this.#acquire(cells);
    try {
      return work();
    } finally {
      this.#release(cells);
    }
  }

  #acquire(cells: Int32Array): void {
    for (;;) {
      while (Atomics.compareExchange(cells, this.#cell, 0, 1) !== 0 && awaitRelease(cells, this.#cell));
      // Take the lock before reading the marks. Then either we see the mark, or the thread that set it sees the lock.
      const mark = fatalMarks.find((one) => Atomics.load(cells, cellOf(one)) === one);
      if (mark === undefined || this.#hasOutlivedMark) return;
      this.#release(cells);
      // The log call never returns, so its line is not owed. The limit is for an exit listener that waits for us.
      this.#hasOutlivedMark = Atomics.wait(cells, cellOf(mark), mark, LONGEST_END_MS) === 'timed-out';
    }
  }

  #release(cells: Int32Array): void {
    Atomics.store(cells, this.#cell, 0);
    Atomics.notify(cells, this.#cell);
  }
}

/** Held while an addon is loaded. */
export const nativeLock = new ThreadLock(LOCKS.native);
/** Held while a queue that several threads share is written to. */
export const queueLock = new ThreadLock(LOCKS.queues);

/** Keeps the threads that the mark concerns from taking a lock again, and waits for the locks that are held. */
function prepareToEnd(cells: Int32Array, mark: number): void {
  Atomics.store(cells, cellOf(mark), mark);
  for (const lock of Object.values(LOCKS)) awaitRelease(cells, lock);
}

/** Call at set-up. It protects the workers that this thread starts from then on, if it is safe from being ended itself. */
export function protectWorkers(): void {
  if (isOtherRuntime || !(isMainThread || isProtectedWorker) || !isPatchable(Worker.prototype, 'terminate')) return;
  family = sharedFamily.get();
  // Once is enough for all copies of the package, of which a test runner may load one for each file.
  if (family?.ancestors.includes(threadId)) return;
  const cells = family?.cells ?? new Int32Array(new SharedArrayBuffer(4 * (FIRST_MARK + MARKS)));
  family = { cells, ancestors: [...(family?.ancestors ?? []), threadId] };
  sharedFamily.set(family);

  const { terminate } = Worker.prototype;
  patch(Worker.prototype, 'terminate', function (this: Worker, ...args) {
    if (this.threadId >= 0) prepareToEnd(cells, terminated(this.threadId));
    return terminate.apply(this, args);
  });
  hookExit();
  atExit('workers', () => prepareToEnd(cells, exiting(threadId)));
  atExit('cancelled', () => {
    Atomics.store(cells, cellOf(exiting(threadId)), 0);
    Atomics.notify(cells, cellOf(exiting(threadId)));
  });
}

/** Keeps `workers` up to date from now on. Call it before sharing a queue. */
export function countWorkers(): void {
  if (isCounting || family === undefined) return;
  isCounting = true;
  const change = (by: number): void => {
    workers.count += by;
    workers.onChange();
  };
  // Unlike the process's `worker` event, this comes before the constructor returns.
  subscribe('worker_threads', (message) => {
    const { worker } = message as { worker: Worker };
    if (!isProgramsWorker(worker.constructor)) return;
    worker.once('exit', () => change(-1));
    change(1);
  });
}

/** Whether the worker of this class that is being made is the program's. Node runs module hooks in an InternalWorker. */
export const isProgramsWorker = ({ name }: { name: string }): boolean =>
  !processState().isStartingThread && name !== 'InternalWorker';

/** Keeps the `worker` event from the program's listeners, and returns an undo function. */
function hideWorkerEvent(): (() => void) | undefined {
  const host: EventEmitter = process;
  if (host.listenerCount('worker') === 0 || !isPatchable(host, 'emit')) return undefined;
  const { emit } = host;
  return patch(host, 'emit', (event, ...args) => event !== 'worker' && emit.call(host, event, ...args));
}

/** Starts a thread of tielog's own, which is not one of the program's workers. */
export function startOwnThread(...args: ConstructorParameters<typeof Worker>): Worker {
  const state = processState();
  state.isStartingThread = true;
  // The constructor queues a tick for that event, which runs between these two.
  let showEvent: (() => void) | undefined;
  process.nextTick(() => {
    showEvent = hideWorkerEvent();
  });
  try {
    return new Worker(...args);
  } finally {
    process.nextTick(() => showEvent?.());
    state.isStartingThread = false;
  }
}
