import { closeSync, fchmodSync, fstatSync, fsyncSync, ftruncateSync, rmSync } from 'node:fs';
import { codeOf } from '../../core/errors';
import { uptime, type WriteError, writeAll } from '../../host/descriptor';
import { DEFAULT_PERMISSIONS, type FileId, isSameFile, openMakingFolders, statOf } from './open';
import type { FileSettings } from './options';
import type { WriteLock } from './write-lock';

export const NEWLINE = 0x0a;

/** The `stat` costs as much as the write, so past this many lines in a millisecond it is made once a millisecond. */
const BURST = 16;
const MILLISECOND = 0.001;

interface OpenFile extends FileId {
  readonly fd: number;
  /** Not a device or a pipe, so it can be truncated and rotated. */
  readonly regular: boolean;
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

  constructor(path: string, settings: FileSettings, lock: WriteLock | undefined) {
    this.path = path;
    this.#settings = settings;
    this.#lock = lock;
  }

  /** Opens what is at the path now, and only then closes the old file. Never truncates. */
  open(exclusive = false): OpenFile {
    const { permissions = DEFAULT_PERMISSIONS, umask } = this.#settings;
    const isNew = umask !== undefined && statOf(this.path) === undefined;
    const mode = permissions & ~(umask ?? 0);
    const fd = openMakingFolders(this.path, exclusive ? 'ax' : 'a', mode);
    if (isNew) fchmodSync(fd, mode);
    const stats = fstatSync(fd, { bigint: true });
    this.close();
    this.#file = { fd, dev: stats.dev, ino: stats.ino, regular: stats.isFile() };
    return this.#file;
  }

  /** Whether nobody else can be writing, as far as this output's options can ensure it. */
  get mayRotate(): boolean {
    return this.#file?.regular === true && (this.#locked || this.#lock === undefined);
  }

  /** Takes the lock. With `follow`, first moves to the file that is at the path now, and gives its size. */
  enter(follow: boolean): number {
    let file = this.#file ?? this.open();
    for (let changed = true; ; ) {
      this.#locked = this.#lock?.acquire(file.fd, file, this.path) ?? false;
      if (!follow) return 0;
      const now = this.#stat(file);
      // If opening again gave the same file, this file system's `stat` disagrees with its `fstat` for good.
      if (isSameFile(now, file) || !changed) return Number(now?.size ?? 0);
      const old = file;
      file = this.open();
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

  /** Throws a WriteError, and leaves no part of a line behind. */
  write(data: string | Buffer): void {
    const file = this.#file as OpenFile;
    try {
      writeAll(file.fd, data);
    } catch (error) {
      takeBackTornLine(file, data, error as WriteError);
      throw error;
    }
    if (this.#settings.fsync !== true || !file.regular) return;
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
    if (this.#file?.regular) ftruncateSync(this.#file.fd);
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
function takeBackTornLine({ fd, regular }: OpenFile, data: string | Buffer, error: WriteError): void {
  const written = error.bytesWritten ?? 0;
  const whole = Buffer.from(data).subarray(0, written).lastIndexOf(NEWLINE) + 1;
  if (!regular || whole === written) return;
  try {
    const keep = fstatSync(fd).size - (written - whole);
    if (keep < 0) return;
    ftruncateSync(fd, keep);
    error.bytesWritten = whole;
  } catch {
    // The part stays, and the rest of its line will follow it.
  }
}
