import { failure, TielogError } from '../../../core/errors';
import { type Flock, isHeldHere } from '../../../host/locks/flock';
import { waitForLock } from '../../../host/locks/wait';
import type { FileId } from '../open';

/** The lock around a log write. A line matters more than the lock, so after the timeout it is written without. */
export class WriteLock {
  readonly flock: Flock;
  readonly #timeout: number;
  readonly #report: (error: TielogError) => void;
  /** False after a timeout or an error, until the lock is next acquired. */
  #waits = true;

  constructor(flock: Flock, timeout: number, report: (error: TielogError) => void) {
    this.flock = flock;
    this.#timeout = timeout;
    this.#report = report;
  }

  /** Returns whether it got the lock. */
  acquire(fd: number, file: FileId, path: string): boolean {
    let problem: TielogError;
    try {
      if (this.flock.lock(fd, false, false) || this.#wait(fd, file)) {
        this.#waits = true;
        return true;
      }
      if (!this.#waits || isHeldHere(file)) return false;
      problem = new TielogError('ELOCKED', `${path} stayed locked for ${this.#timeout} s; appending without the lock`);
    } catch (error) {
      if (!this.#waits) return false;
      problem = failure(`cannot lock ${path}; appending without the lock`, error, 'ELOCKED');
    }
    this.#waits = false;
    this.#report(problem);
    return false;
  }

  #wait(fd: number, file: FileId): boolean {
    return this.#waits && !isHeldHere(file) && waitForLock(() => this.flock.lock(fd, false, false), this.#timeout);
  }
}
