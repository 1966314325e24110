import { writeSync } from 'node:fs';
import { codeOf } from '../../core/errors';
import { asLogging } from '../../core/reentry';

/** Seconds since the process began, on the monotonic clock. Test runners' fake timers leave this one alone. */
export const uptime: () => number = process.uptime;

/** The global `Buffer` is a getter. */
const { byteLength } = Buffer;

let sleeper: Int32Array | undefined;

/** Blocks the thread before try number `attempt` (from 0): 50 µs at first, doubling up to `longest` milliseconds. */
export function pause(attempt: number, longest: number): void {
  sleeper ??= new Int32Array(new SharedArrayBuffer(4));
  Atomics.wait(sleeper, 0, 0, Math.min(0.05 * 2 ** attempt, longest));
}

/** While it is set, a write that finds its pipe full calls `listener` instead of pausing. If that throws, the write fails. */
export const fullPipe: { listener?: ((fd: number, attempt: number) => void) | undefined } = {};

/** The pause before a write tries a full pipe again. */
export const awaitReader = (attempt: number): void => pause(attempt, 20);

/** A write error, which says how many bytes went out before it. */
export type WriteError = Error & { bytesWritten?: number };

/** Hands all of `data` to the kernel, through short writes and a full pipe. No wrap catches it. Throws a WriteError. */
export function writeAll(fd: number, data: string | Uint8Array): void {
  let done = 0;
  try {
    if (typeof data === 'string') {
      done = asLogging(() => writeSync(fd, data));
      if (done === byteLength(data)) return;
    }
  } catch (error) {
    if (!isPassing(error)) throw error;
  }
  writeRest(fd, typeof data === 'string' ? Buffer.from(data) : data, done);
}

/** As `writeAll`, from the byte `start` on. */
export function writeRest(fd: number, bytes: Uint8Array, start: number): void {
  let refusals = 0;
  for (let done = start; done < bytes.length; ) {
    let taken = 0;
    try {
      taken = asLogging(() => writeSync(fd, bytes, done, bytes.length - done));
    } catch (error) {
      if (!isPassing(error)) throw Object.assign(error as WriteError, { bytesWritten: done });
    }
    done += taken;
    if (taken > 0) refusals = 0;
    else if (fullPipe.listener === undefined) awaitReader(refusals++);
    else fullPipe.listener(fd, refusals++);
  }
}

function isPassing(error: unknown): boolean {
  const code = codeOf(error);
  return code === 'EAGAIN' || code === 'EINTR';
}
