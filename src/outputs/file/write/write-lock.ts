import { failure, TielogError } from '../../../core/errors';
import { type Flock, isHeldHere } from '../../../host/locks/flock';
import { waitForLock } from '../../../host/locks/wait';
import type { FileId } from '../open';

/** The lock around a log write. A line matters more than the lock, so this gives up sooner than lose one. */
export class WriteLock {
  readonly flock: Flock;
  readonly #timeout: number;
  readonly #report: (error: TielogError) => void;
  /** False from a failure until the lock has been had again. */
  #patient = true;

  constructor(flock: Flock, timeout: number, report: (error: TielogError) => void) {
    this.flock = flock;
    this.#timeout = timeout;
    this.#report = report;
  }

  /** Whether the lock was had. */
  acquire(fd: number, file: FileId, path: string): boolean {
    let problem: TielogError;
    try {
      if (this.flock.lock(fd, false, false) || this.#wait(fd, file)) {
        this.#patient = true;
        return true;
      }
      if (!this.#patient || isHeldHere(file)) return false;
      problem = new TielogError('ELOCKED', `${path} stayed locked for ${this.#timeout} s; appending without the lock`);
    } catch (error) {
      if (!this.#patient) return false;
      problem = failure(`cannot lock ${path}; appending without the lock`, error, 'ELOCKED');
    }
    this.#patient = false;
    this.#report(problem);
    return false;
  }

  #wait(fd: number, file: FileId): boolean {
    return this.#patient && !isHeldHere(file) && waitForLock(() => this.flock.lock(fd, false, false), this.#timeout);
  }
}
