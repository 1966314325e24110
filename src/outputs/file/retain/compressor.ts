import { setImmediate as nextTurn } from 'node:timers/promises';
import { codeOf } from '../../../core/errors';
import type { Steps } from '../../../host/locks/wait';
import type { RotationLock } from '../rotate/rotation-lock';
import { compress, compressNow } from './compression';
import type { OldFile } from './old-files';
import { bytesOf, idOf } from './retention';

const STEPS_A_TURN = 200;

interface CompressorSetup {
  readonly lock: RotationLock;
  /** Each date has a lock of its own, so another process's work on one file doesn't cover the rest. */
  readonly isDated: boolean;
  /** The log's old files, oldest first. */
  list(): Steps<OldFile[]>;
  /** With a file, the failure concerns that file alone. */
  fail(error: unknown, file?: OldFile): void;
  /** The background work has ended, and the files may have shrunk. */
  onDone(): void;
}

/**
 * Decides which old files to gzip, and what they count for towards `maxTotalSize`.
 *
 * A file that waits for compression is about to shrink, so it must not make others go. That alone would let the log
 * grow without bound, so a file whose compression has failed counts in full, and one that is overdue is gzipped at once.
 */
export class Compressor {
  /** Set while the background work runs. */
  running: Promise<void> | undefined;
  /** How many overdue files may be gzipped. Only new work adds to it, so that an old backlog never stalls the program. */
  #allowance = 0;
  readonly #setup: CompressorSetup;
  #runsAgain = false;
  /** The files whose last try failed, by `idOf`. */
  #failed = new Set<string>();

  constructor(setup: CompressorSetup) {
    this.#setup = setup;
  }

  /** Call after each rotation. It adds more than one file to the allowance, so that a backlog shrinks. */
  expectFile(): void {
    this.#allowance += 1.5;
  }

  /** Files have been rotated faster than even the overdue ones were gzipped. */
  get isOverrun(): boolean {
    return this.#allowance > 6;
  }

  /** Starts the background work once `after` has settled, or has it look for files again. */
  start(after: Promise<void> | undefined): void {
    this.#runsAgain = true;
    this.running ??= this.#run(after);
  }

  /** Gives the size that each of `files` counts for, when `room` bytes are left for them all. */
  measure(files: readonly OldFile[], room: number): (file: OldFile) => number {
    // Don't count the newest file if it alone exceeds the room, or one failed compression would delete all the older
    // files.
    const counts = (file: OldFile): boolean =>
      this.#failed.has(idOf(file)) && !(file === files.at(-1) && bytesOf(file) > room);
    return (file) => (counts(file) ? bytesOf(file) : Number(file.gzipped?.size ?? 0));
  }

  /**
   * For a program that keeps exiting, or never returns to the event loop, before the background work is done. While
   * the waiting files but the newest have more than `limit` bytes, gzips the oldest. Returns whether it tried any.
   */
  *compressOverdue(files: readonly OldFile[], limit: number): Steps<boolean> {
    const waiting = files.filter((file) => file.gzipped === undefined && !this.#failed.has(idOf(file)));
    let bytes = waiting.slice(0, -1).reduce((sum, file) => sum + bytesOf(file), 0);
    if (bytes <= limit) this.#allowance = 0;
    const hasWork = this.#allowance >= 1;
    for (const file of waiting) {
      if (bytes <= limit || this.#allowance < 1) break;
      try {
        yield* compressNow(file, this.#setup.lock);
        bytes -= bytesOf(file);
        this.#allowance--;
      } catch (error) {
        this.#noteFailure(file, error);
      }
    }
    return hasWork;
  }

  async #run(after: Promise<void> | undefined): Promise<void> {
    const { lock, isDated, fail, onDone } = this.#setup;
    const tried = new Set<string>();
    let isElsewhere = false;
    try {
      await after;
      while (this.#runsAgain) {
        this.#runsAgain = isElsewhere = false;
        for (const file of await this.#waiting()) {
          if (tried.has(idOf(file))) continue;
          try {
            if (await compress(file, lock)) this.#runsAgain = true;
            else isElsewhere = true;
          } catch (error) {
            this.#noteFailure(file, error);
            tried.add(idOf(file));
          }
          if (isElsewhere && !isDated) break;
        }
      }
    } catch (error) {
      fail(error);
    }
    this.running = undefined;
    if (!isElsewhere) onDone();
  }

  #noteFailure(file: OldFile, error: unknown): void {
    // A lock timeout is not about this file, and the next file would wait as long, so stop altogether.
    if (codeOf(error) === 'ELOCKED') throw error;
    this.#failed.add(idOf(file));
    this.#setup.fail(error, file);
  }

  /** The old files that are not yet compressed, the newest first. */
  async #waiting(): Promise<OldFile[]> {
    const steps = this.#setup.list();
    for (let count = 1; ; count++) {
      const { done, value } = steps.next();
      if (count % STEPS_A_TURN === 0) await nextTurn();
      if (!done) continue;
      const waiting = value.filter(({ plain }) => plain !== undefined).reverse();
      this.#failed = new Set(waiting.map(idOf).filter((id) => this.#failed.has(id)));
      return waiting;
    }
  }
}
