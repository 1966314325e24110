import { type BigIntStats, closeSync, fstatSync, fsyncSync, openSync, readSync, rmSync, statSync } from 'node:fs';
import { codeOf } from '../../../core/errors';
import { isUnderPermissions, setMode, setTimes } from '../../../host/file-traits';
import { pause, uptime, type WriteError, writeAll } from '../../../host/stdio/descriptor';
import { type DirectFile, directFile } from '../../../host/stdio/direct-file';
import {
  type Access,
  APPEND,
  APPEND_TO_SYNC,
  copyAccess,
  cut,
  DEFAULT_PERMISSIONS,
  type FileId,
  isSameFile,
  modeOf,
  openMakingFolders,
  statOf,
  targetOf,
} from '../open';
import type { FileSettings } from '../options';
import type { WriteLock } from './write-lock';

export const NEWLINE = 0x0a;

/** The `stat` costs as much as the write, so past this many lines in a millisecond it is made once a millisecond. */
const BURST = 16;
const MILLISECOND = 0.001;

const OWNER_WRITES = 0o200n;

/** How long a write that is made without the lock is given to finish. */
const UNLOCKED_WRITE_MS = 20;

export interface OpenFile extends FileId {
  readonly fd: number;
  /** Not a device or a pipe, so it can be truncated and rotated. */
  readonly regular: boolean;
  readonly direct: DirectFile | undefined;
}

/** The descriptor behind a path. Writes go between `enter` and `leave`. */
export class LogFile {
  readonly path: string;
  readonly #settings: FileSettings;
  readonly #lock: WriteLock | undefined;
  #file: OpenFile | undefined;
  #locked = false;
  #burstEnds = 0;
  #burstLines = 0;
  #checksLeft = 0;
  /** The size at the first opening, until the first write. 0 if there is no half line to look for. */
  #foundSize: bigint | undefined;

  constructor(path: string, settings: FileSettings, lock: WriteLock | undefined) {
    this.path = path;
    this.#settings = settings;
    this.#lock = lock;
  }

  /** Opens what is at the path now, and only then closes the old file. Never truncates. */
  open(exclusive = false, like?: Access): OpenFile {
    const { permissions = DEFAULT_PERMISSIONS, umask } = this.#settings;
    const isNew = umask !== undefined && statOf(this.path) === undefined;
    const mode = like === undefined ? permissions & ~(umask ?? 0) : modeOf(like);
    const flags = this.#settings.fsync ? APPEND_TO_SYNC : APPEND;
    const fd = openMakingFolders(this.path, exclusive ? APPEND.replace('a', 'ax') : flags, mode);
    if (like !== undefined) copyAccess(fd, this.path, like);
    else if (isNew) setMode(fd, this.path, mode);
    const stats = fstatSync(fd, { bigint: true });
    this.close();
    this.#foundSize ??= stats.isFile() ? stats.size : 0n;
    // With a lock, koffi is loaded already.
    const paysOff = this.#lock !== undefined && this.#settings.fileOpen !== false;
    const direct = paysOff && stats.isFile() ? directFile(fd, stats.ino, this.path) : undefined;
    this.#file = { fd, dev: stats.dev, ino: stats.ino, regular: stats.isFile(), direct };
    // No flags ask for both a new file and synced writes.
    return exclusive && flags !== APPEND ? this.open() : this.#file;
  }

  /** Takes over from the file of the date before, and is made like it if it is not there yet. */
  succeed(old: LogFile): void {
    try {
      const { mode, uid, gid } = old.#file?.regular ? old.stats() : statSync(old.path, { bigint: true });
      // The old one may have been made read-only when its day was over.
      if (statOf(this.path) === undefined) this.open(false, { mode: mode | OWNER_WRITES, uid, gid });
    } catch {
      // The first write opens it, and reports a failure.
    }
    old.close();
  }

  get #isRotated(): boolean {
    const { maxSize, rotate, dateExt, compress } = this.#settings;
    return maxSize !== undefined || rotate !== undefined || (dateExt === true && compress === true);
  }

  /** The open file. Each opening gives a new object. */
  get current(): OpenFile {
    return this.#file ?? this.open();
  }

  stats(): BigIntStats {
    return fstatSync(this.current.fd, { bigint: true });
  }

  /** The file itself, where the path is a link. Undefined if it is no file that could be renamed. */
  target(): string | undefined {
    return this.current.regular ? targetOf(this.path) : undefined;
  }

  /** Sets the time of the last change, if this process may. */
  touch(time: number): void {
    try {
      setTimes(this.current.fd, this.path, time / 1000, time / 1000);
    } catch {
      // Only the file's owner may.
    }
  }

  get isLocked(): boolean {
    return this.#locked;
  }

  /** Whether nobody else can be writing, as far as this output's options can ensure it. */
  get mayRotate(): boolean {
    return this.#file?.regular === true && (this.#locked || this.#lock === undefined);
  }

  /** Takes the lock. With `follow`, first moves to the file that is at the path now, and gives its size. */
  enter(follow: boolean): number {
    let file = this.current;
    for (let changed = true; ; ) {
      this.#locked ||= this.#lock?.acquire(file.fd, file, this.path) ?? false;
      if (!follow) return 0;
      const size = file.direct?.sizeAtPath() ?? -1;
      if (size >= 0) return size;
      const now = this.#stat(file);
      // If opening again gave the same file, this file system's `stat` disagrees with its `fstat` for good.
      if (isSameFile(now, file) || !changed) return Number(now?.size ?? 0);
      const old = file;
      // Whoever rotated it may have been killed before making the next one.
      file = this.open(false, now === undefined && this.#isRotated && file.regular ? this.stats() : undefined);
      changed = !isSameFile(old, file);
    }
  }

  /** Moves to the file that is at the path now. */
  follow(): void {
    if (this.#file !== undefined && !isSameFile(this.#stat(this.#file), this.#file)) this.open();
  }

  /** A program that has dropped its privileges may no longer see the path, but can still write. */
  #stat(file: OpenFile): (FileId & { size: bigint }) | undefined {
    try {
      return statOf(this.path);
    } catch (error) {
      if (codeOf(error) !== 'EACCES') throw error;
      return fstatSync(file.fd, { bigint: true });
    }
  }

  /** Whether `reopen` calls for a look at the path before this write. */
  isDueForCheck(): boolean {
    if (this.#settings.reopen === false) return false;
    const now = uptime();
    if (now >= this.#burstEnds) {
      const goesOn = this.#burstLines > BURST && now < this.#burstEnds + MILLISECOND;
      this.#burstEnds = now + MILLISECOND;
      this.#burstLines = 0;
      this.#checksLeft = goesOn ? 1 : BURST;
    }
    this.#burstLines++;
    return this.#checksLeft-- > 0;
  }

  /** Before the first write, ends the half line that an earlier run may have left. Says whether it did. */
  endHalfLine(): boolean {
    const size = this.#foundSize;
    if (!size) return false;
    // If the size has changed, the end is the work of a writer that is still running.
    let isHalf = this.stats().size === size && this.#byteAt(size - 1n) !== NEWLINE;
    if (isHalf && !this.#locked) {
      // Another writer may be in the middle of that line.
      pause(Number.POSITIVE_INFINITY, UNLOCKED_WRITE_MS);
      isHalf = this.stats().size === size;
    }
    if (isHalf) writeAll(this.current.fd, '\n');
    this.#foundSize = 0n;
    return isHalf;
  }

  /** A file that can't be read is taken to end in a newline. */
  #byteAt(position: bigint): number | undefined {
    const byte = Buffer.from([NEWLINE]);
    try {
      const fd = openSync(this.path, 'r');
      try {
        if (isSameFile(fstatSync(fd, { bigint: true }), this.current)) readSync(fd, byte, 0, 1, Number(position));
      } finally {
        closeSync(fd);
      }
    } catch {
      // A log may be open to its writers for writing alone.
    }
    return byte[0];
  }

  /** Throws a WriteError, and leaves no part of a line behind. */
  write(data: string | Buffer): void {
    const file = this.#file as OpenFile;
    try {
      if (file.direct === undefined) writeAll(file.fd, data);
      else file.direct.write(data);
    } catch (error) {
      takeBackTornLine(file, this.path, data, error as WriteError);
      throw error;
    }
    if (this.#settings.fsync !== true || !file.regular || isUnderPermissions) return;
    try {
      fsyncSync(file.fd);
    } catch (error) {
      throw Object.assign(error as WriteError, { bytesWritten: Buffer.byteLength(data) });
    }
  }

  leave(): void {
    if (this.#settings.fileOpen === false) this.close();
    else this.#unlock();
  }

  truncate(): void {
    if (this.#file?.regular) cut(this.#file.fd, this.path, 0);
  }

  /** Closes the file, and deletes it if it is still empty. */
  removeIfEmpty(): void {
    this.close();
    if (statOf(this.path)?.size === 0n) rmSync(this.path, { force: true });
  }

  close(): void {
    this.#unlock();
    const file = this.#file;
    this.#file = undefined;
    if (file !== undefined) closeSync(file.fd);
  }

  #unlock(): void {
    if (this.#locked && this.#file !== undefined) this.#lock?.flock.unlock(this.#file.fd);
    this.#locked = false;
  }
}

/** A disk that fills up takes part of a write. Others may append before this process can go on, so cut it off. */
function takeBackTornLine({ fd, regular }: OpenFile, path: string, data: string | Buffer, error: WriteError): void {
  const written = error.bytesWritten ?? 0;
  const whole = Buffer.from(data).subarray(0, written).lastIndexOf(NEWLINE) + 1;
  if (!regular || whole === written) return;
  try {
    const keep = fstatSync(fd).size - (written - whole);
    if (keep < 0) return;
    cut(fd, path, keep);
    error.bytesWritten = whole;
  } catch {
    // The part stays, and the rest of its line will follow it.
  }
}
