// The two ends of an output's queue. It lies in memory (memory-queue.ts) or on disk (spool/).

import type { TielogError } from '../../../core/errors';
import type { Item } from '../transport';

/** The end that the log call writes to. */
export interface QueueWriter {
  /** Whether lines that are left in it outlive the process. */
  readonly isDurable: boolean;
  readonly isEmpty: boolean;
  /** Returns an error if the item can't be queued, and the same one for the whole outage. */
  push(line: string, payload: string): TielogError | undefined;
  /** Returns a function that says whether all the items that are queued now have left. */
  mark(): () => boolean;
  /** Nobody waits for its lines any longer: puts them somewhere safe, and says so. */
  giveUp(why: string): void;
}

/** The oldest undelivered items. */
export interface Oldest {
  readonly items: readonly Item[];
  /** No more can join them. */
  readonly isFull: boolean;
}

/** The end that the sender reads from. */
export interface QueueReader {
  readonly isDurable: boolean;
  /** How soon it wants another `peek`, though no line has been logged. */
  readonly lookAgainMs: number;
  /** False if the logging thread has moved the items of the last `peek` to the fallback. */
  readonly isCurrent: boolean;
  /** At most `bytes` of items, or one. They stay in the queue. */
  peek(bytes: number): Oldest;
  /** Takes out the first so many items of the last `peek`. */
  settle(count: number): void;
  /** The same, except that `kept`, which are among those items, stay at the front. */
  settleBut(count: number, kept: readonly Item[]): void;
  /** Puts settled items back at the front. False if it can't. */
  putBack(items: readonly Item[]): boolean;
  close(): void;
}
