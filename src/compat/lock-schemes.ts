import { fstatSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { TielogError } from '../core/errors';
import { isHeldHere, needFlock, noteHeld } from '../host/locks/flock';
import { waitForLock } from '../host/locks/wait';
import type { FileId } from '../outputs/file/open';

/** As much of a LockedFile as a scheme may rely on. */
export interface LockTarget {
  readonly fd: number;
  readonly path: string;
}

/** A way of locking a file. */
export interface LockScheme {
  /** Whether the lock was had. With `block`, it waits. */
  lock(file: LockTarget, how: { shared: boolean; block: boolean }): boolean;
  unlock(file: LockTarget): unknown;
}

const idOf = (fd: number): FileId => fstatSync(fd, { bigint: true });

export const flockScheme: LockScheme = {
  lock({ fd, path }, { shared, block }) {
    const flock = needFlock();
    if (!flock.lock(fd, shared, false)) {
      if (!block) return false;
      if (isHeldHere(idOf(fd)))
        throw new TielogError('EDEADLK', `this thread holds the lock on ${path}, so waiting for it would never end`);
      // The process can't end while one of its workers is blocked in flock, so a worker polls.
      waitForLock(() => flock.lock(fd, shared, isMainThread), Infinity);
    }
    noteHeld(idOf(fd), 1);
    return true;
  },
  unlock({ fd }) {
    needFlock().unlock(fd);
    noteHeld(idOf(fd), -1);
  },
};
