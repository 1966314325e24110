import { closeSync, fstatSync, mkdirSync, openSync, rmSync } from 'node:fs';
import { codeOf, TielogError } from '../../../core/errors';
import type { Flock } from '../../../host/locks/flock';
import { pollLock, type Steps, waitForLock } from '../../../host/locks/wait';
import { APPEND, beside, isDiskFull, isSameFile, statOf } from '../open';

// Files are renamed and deleted only under the lock on the file that they were rotated from, or else under its claim.

/** The work under a claim is a few renames, so one this old was left by a killed process. */
const STALE_MS = 10_000;

const isStale = (claim: string): boolean => Math.abs(Date.now() - Number(statOf(claim)?.mtimeMs)) > STALE_MS;

/**
 * Runs `work` unless another process is renaming the log's generations, and says whether it did. This stands in where
 * there is no flock: two rotations at once would rename one file over another.
 */
export function whileClaimed(path: string, work: () => void): boolean {
  const claim = beside(path, 'rotating');
  const release = (): void => rmSync(claim, { recursive: true, force: true });
  try {
    mkdirSync(claim);
  } catch (error) {
    // On a full disk nobody can make the claim, and without the work the disk would stay full.
    if (isDiskFull(error)) {
      work();
      return true;
    }
    if (codeOf(error) !== 'EEXIST') throw error;
    // Several processes may find it stale. They take turns and look again, or a late one would remove the next claim.
    if (isStale(claim)) whileClaimed(claim, () => isStale(claim) && release());
    return false;
  }
  try {
    work();
    return true;
  } finally {
    release();
  }
}

/** How the work on a log's old files keeps out of the way of its rotations. */
export interface RotationLock {
  readonly flock: Flock | undefined;
  /** In seconds. */
  readonly timeout: number;
  readonly permissions: number;
  livePath(): string;
}

/**
 * A busy program may pause this work for longer than the timeout, so it also makes this many tries before giving up.
 */
const LEAST_ROUNDS = 16;

/**
 * Runs `work` while nobody rotates `base`. Throws `ELOCKED` when the wait is over. It never yields with the lock held,
 * because this thread's own writes would wait for it.
 */
export function* whileNobodyRotates(base: string, lock: RotationLock, work: () => void): Steps {
  const { flock, timeout } = lock;
  const attempt = (): boolean =>
    flock === undefined ? whileClaimed(base, work) : whileLocked(base, flock, lock, work);
  if (yield* pollLock(attempt, timeout, LEAST_ROUNDS)) return;
  throw new TielogError('ELOCKED', `${base} stayed locked for ${timeout} s; its old files are left as they are`);
}

function whileLocked(base: string, flock: Flock, lock: RotationLock, work: () => void): boolean {
  const fd = base === lock.livePath() ? openLive(base, lock.permissions) : openPast(base);
  if (fd === undefined) {
    work();
    return true;
  }
  let locked = false;
  try {
    locked = waitForLock(() => flock.lock(fd, false, false), 0);
    if (!locked || !isSameFile(statOf(base), fstatSync(fd, { bigint: true }))) return false;
    work();
    return true;
  } finally {
    if (locked) flock.unlock(fd);
    closeSync(fd);
  }
}

/** Undefined if it is missing and the disk has no room for it. Then nobody can rotate it either. */
function openLive(path: string, permissions: number): number | undefined {
  try {
    return openSync(path, APPEND, permissions);
  } catch (error) {
    if (isDiskFull(error)) return undefined;
    throw error;
  }
}

/** The file of a past date, which a late writer may still hold. NFS gives the lock only to one who may write. */
function openPast(path: string, flags = 'r+'): number | undefined {
  try {
    return openSync(path, flags);
  } catch (error) {
    return codeOf(error) === 'ENOENT' || flags === 'r' ? undefined : openPast(path, 'r');
  }
}
