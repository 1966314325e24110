import { closeSync, openSync, readdirSync, readSync, statSync, unlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, describe } from '../../../core/errors';
import { threadsShareDescriptors } from '../../../host/lifecycle/thread-settings';
import { firstTimes } from '../../../host/stdio/notices';

export const PRIVATE = 0o600;
export const PRIVATE_FOLDER = 0o700;
const NAME = /^([^.]+)\.(\d{13,}-[^.]+)\.(?:lock|(\d+)\.spool)$/;
const TIME_DIGITS = 13;
/** More than a lock file, or a segment's header, holds. */
const START_BYTES = 128;

/** When a writer began, in milliseconds. Writers' names sort by it. */
export const beganAt = (writer: string): number => Number.parseInt(writer, 10);

export function writerName(began: number): string {
  const chance = Math.floor(Math.random() * 2 ** 32).toString(16);
  return `${String(began).padStart(TIME_DIGITS, '0')}-${process.pid}-${chance}`;
}

/** The files of one output in a spool folder, from all the processes that have had it. */
export class SpoolFiles {
  readonly folder: string;
  readonly key: string;

  constructor(folder: string, key: string) {
    this.folder = folder;
    this.key = key;
  }

  lockPath(writer: string): string {
    return join(this.folder, `${this.key}.${writer}.lock`);
  }

  /** For the delivery thread: uses a writer's lock file, which the logging thread has open as `fd`. */
  withLockFile<T>(writer: string, fd: number, use: (fd: number) => T): T {
    if (threadsShareDescriptors) return use(fd);
    const own = openSync(this.lockPath(writer), 'r+');
    try {
      return use(own);
    } finally {
      closeSync(own);
    }
  }

  segmentPath(writer: string, segment: number): string {
    return join(this.folder, `${this.key}.${writer}.${String(segment).padStart(6, '0')}.spool`);
  }

  /** Each writer, oldest first, with the numbers of its segments in order. */
  list(): Map<string, number[]> {
    const writers = new Map<string, number[]>();
    for (const name of this.#names().sort()) {
      const [, key, writer = '', segment] = NAME.exec(name) ?? [];
      if (key !== this.key) continue;
      const segments = writers.get(writer) ?? [];
      writers.set(writer, segments);
      if (segment !== undefined) segments.push(Number(segment));
    }
    for (const segments of writers.values()) segments.sort((one, other) => one - other);
    return writers;
  }

  /** The keys of all the outputs that have files in the folder. */
  keys(): Set<string> {
    return new Set(this.#names().flatMap((name) => NAME.exec(name)?.[1] ?? []));
  }

  #names(): string[] {
    try {
      return readdirSync(this.folder);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return [];
      throw error;
    }
  }

  /** The bytes in all the segments. */
  size(): number {
    let bytes = 0;
    for (const [writer, segments] of this.list()) {
      for (const segment of segments)
        bytes += statSync(this.segmentPath(writer, segment), { throwIfNoEntry: false })?.size ?? 0;
    }
    return bytes;
  }
}

/** Tells of trouble with a spool's files. */
export type Warn = (problem: string, cause?: unknown) => void;

/** Reports each problem once, since the files are scanned repeatedly. */
export function onceEach(warn: (error: Error) => void): Warn {
  const isNew = firstTimes();
  return (problem, cause) => {
    if (isNew(problem)) warn(new Error(cause === undefined ? problem : `${problem}: ${describe(cause)}`));
  };
}

export function startOf(fd: number): Buffer {
  const bytes = Buffer.alloc(START_BYTES);
  return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, 0));
}

export function remove(path: string): void {
  try {
    unlinkSync(path);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
  }
}

/** Writes all of the first `length` bytes at `position`, or throws. */
export function writeAt(fd: number, bytes: Buffer, length: number, position: number): void {
  for (let done = 0; done < length; ) done += writeSync(fd, bytes, done, length - done, position + done);
}
