import { describe, TielogError } from '../../core/errors';
import { processState } from '../../core/process-state';
import { errorCode, type Koffi, withKoffi } from '../koffi';
import { windowsLock } from './windows-lock';

// The same on Linux, macOS and the BSDs.
const LOCK_SH = 1;
const LOCK_EX = 2;
const LOCK_NB = 4;
const LOCK_UN = 8;

/** flock(2), or its like on Windows. There a descriptor that holds the lock must not ask for it again. */
export interface Flock {
  /** False if someone else holds the lock and `block` is false. Throws if the file system has no locks. */
  lock(fd: number, shared: boolean, block: boolean): boolean;
  unlock(fd: number): void;
}

let loaded: Flock | TielogError | undefined;

/** The system's flock, or the error that says why there is none. */
export function findFlock(): Flock | TielogError {
  try {
    loaded ??= withKoffi(process.platform === 'win32' ? windowsLock : unixLock);
  } catch (error) {
    const problem = `file locking could not load (npm install koffi): ${describe(error)}`;
    loaded = error instanceof TielogError ? error : new TielogError('EDEPENDENCY', problem, { cause: error });
  }
  return loaded;
}

export function needFlock(): Flock {
  const flock = findFlock();
  if (flock instanceof TielogError) throw flock;
  return flock;
}

function unixLock(koffi: Koffi): Flock {
  const flock = koffi.load(null).func<(fd: number, operation: number) => number>('int flock(int fd, int operation)');
  return {
    lock(fd, shared, block) {
      while (flock(fd, (shared ? LOCK_SH : LOCK_EX) | (block ? 0 : LOCK_NB)) !== 0) {
        const errno = koffi.errno();
        if (errno === koffi.os.errno.EAGAIN) return false;
        const code = errorCode(koffi, errno);
        if (code !== 'EINTR') throw Object.assign(new Error(`${code ?? errno}: flock failed`), { code, errno });
      }
      return true;
    },
    unlock(fd) {
      flock(fd, LOCK_UN);
    },
  };
}

// flock treats two descriptors of one thread as rivals, so waiting for a lock that this thread holds would never end.

type FileId = Readonly<Record<'dev' | 'ino', number | bigint>>;

const keyOf = ({ dev, ino }: FileId): string => `${dev}:${ino}`;

export function isHeldHere(file: FileId): boolean {
  return processState().locks.has(keyOf(file));
}

/** Counts a lock that outlives the call which took it (`change` is 1), or its release (-1). */
export function noteHeld(file: FileId, change: 1 | -1): void {
  const { locks } = processState();
  const count = (locks.get(keyOf(file)) ?? 0) + change;
  if (count > 0) locks.set(keyOf(file), count);
  else locks.delete(keyOf(file));
}
