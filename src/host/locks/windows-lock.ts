import type { Koffi } from '../koffi';

const FAIL_IMMEDIATELY = 1;
const EXCLUSIVE = 2;
const ERROR_LOCK_VIOLATION = 33;

/** Windows keeps everybody else from the bytes that are locked, so the lock is on one that no file reaches. */
const FAR_BYTE = 2n ** 62n;

type Handle = number | bigint;

/** What flock(2) does, made of LockFileEx. The file must be open for reading, or for more than appending. */
export function windowsLock(koffi: Koffi) {
  const kernel = koffi.load('kernel32.dll');
  // node.exe has a C runtime of its own, so only it can say which handle a descriptor stands for.
  const handleOf = koffi.load(null).func<(fd: number) => Handle>('intptr_t uv_get_osfhandle(int)');
  const lastError = kernel.func<() => number>('uint32_t __stdcall GetLastError()');
  const lockRange = kernel.func<
    (file: Handle, flags: number, reserved: 0, lengthLow: 1, lengthHigh: 0, start: Buffer) => number
  >('int __stdcall LockFileEx(intptr_t, uint32_t, uint32_t, uint32_t, uint32_t, void *)');
  const unlockRange = kernel.func<(file: Handle, reserved: 0, lengthLow: 1, lengthHigh: 0, start: Buffer) => number>(
    'int __stdcall UnlockFileEx(intptr_t, uint32_t, uint32_t, uint32_t, void *)',
  );
  // An OVERLAPPED: two words of the system's, the offset, and an event.
  const start = Buffer.alloc(32);
  start.writeBigUInt64LE(FAR_BYTE, process.arch === 'ia32' ? 8 : 16);
  return {
    lock(fd: number, shared: boolean, block: boolean): boolean {
      const flags = (shared ? 0 : EXCLUSIVE) | (block ? 0 : FAIL_IMMEDIATELY);
      if (lockRange(handleOf(fd), flags, 0, 1, 0, start) !== 0) return true;
      const errno = lastError();
      if (errno === ERROR_LOCK_VIOLATION) return false;
      throw Object.assign(new Error(`LockFileEx failed with Windows error ${errno}`), { errno });
    },
    unlock(fd: number): void {
      unlockRange(handleOf(fd), 0, 1, 0, start);
    },
  };
}
