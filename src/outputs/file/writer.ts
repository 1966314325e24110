import { resolve } from 'node:path';
import { failure, TielogError } from '../../core/errors';
import type { LogRecord } from '../../core/record';
import type { WriteError } from '../../host/descriptor';
import { findFlock } from '../../host/flock';
import { timeFormatter } from '../../layout/time';
import { checkFallback } from '../fallback';
import { GatheringOutput } from '../gathering';
import type { Entry, OpenedOutput, OutputHost } from '../output';
import { Backlog } from './backlog';
import { whileClaimed } from './claim';
import { LogFile, NEWLINE } from './log-file';
import { DEFAULT_PERMISSIONS, statOf } from './open';
import type { FileSettings } from './options';
import { rotate } from './rotation';
import { WriteLock } from './write-lock';

const DEFAULT_LOCK_TIMEOUT = 5;
const DEFAULT_MAX_FILES = 5;

/** The one file writer: it decides which file a line goes to, when to rotate, and what to do when writing fails. */
export class FileWriter extends GatheringOutput implements OpenedOutput {
  readonly #settings: FileSettings;
  readonly #lock: WriteLock | undefined;
  /** Set with `dateExt`. */
  readonly #nameAt: ((time: number) => string) | undefined;
  readonly #folder = process.cwd();
  readonly #backlog: Backlog;
  #name: string;
  #file: LogFile;
  /** One error for a whole outage, so that it is reported once. */
  #outage: TielogError | undefined;
  #rotationFailed = false;
  #compression: Promise<void> | undefined;

  constructor(settings: FileSettings, host: OutputHost) {
    super(settings.autoflush ?? true, host);
    const { filename = '', fileLock, lockTimeout = DEFAULT_LOCK_TIMEOUT } = settings;
    const flock = fileLock === false ? undefined : findFlock();
    this.#settings = settings;
    this.#lock =
      flock === undefined || flock instanceof TielogError ? undefined : new WriteLock(flock, lockTimeout, host.report);
    this.#nameAt = settings.dateExt ? timeFormatter(filename, host.timezone) : undefined;
    this.#backlog = new Backlog(settings, () => this.#resume());
    this.#name = this.#nameAt?.(Date.now()) ?? filename;
    this.#file = new LogFile(resolve(this.#folder, this.#name), settings, this.#lock);
    checkFallback(settings.fallback);
    try {
      this.#file.open(this.#mode === 'excl');
    } catch (error) {
      throw failure(`cannot open ${this.path}`, error);
    }
  }

  get path(): string {
    return this.#file.path;
  }

  get #mode(): FileSettings['mode'] {
    return this.host.resumed ? 'append' : this.#settings.mode;
  }

  start(): void {
    try {
      if (this.#mode === 'trunc') this.#file.truncate();
    } catch (error) {
      this.host.report(failure(`cannot truncate ${this.path}`, error));
    }
    this.#file.leave();
    this.#compress(); // An earlier run may have ended before it could.
  }

  discard(): void {
    if (this.#mode === 'excl') this.#file.removeIfEmpty();
    this.#file.close();
  }

  override log(entry: Entry, record: LogRecord): void {
    const name = this.#nameAt?.(record.time);
    if (name !== undefined && name !== this.#name) {
      this.writeBatch();
      this.#file.close();
      this.#name = name;
      this.#file = new LogFile(resolve(this.#folder, name), this.#settings, this.#lock);
    }
    super.log(entry, record);
  }

  protected write(text: string, record: LogRecord | undefined): void {
    const written = this.#resume() ? this.#append(text, record === undefined) : 0;
    if (written === undefined) return;
    this.#backlog.hold(Buffer.from(text).subarray(written));
    throw this.#outage;
  }

  /** Offers the backlog to the file, and says whether all of it has gone. */
  #resume(): boolean {
    if (!this.#backlog.isEmpty) this.#backlog.drain((lines) => this.#append(lines, true) ?? lines.length);
    return this.#backlog.isEmpty;
  }

  /** Gives undefined on success, and after a failure the bytes that were written. */
  #append(data: string | Buffer, divisible: boolean): number | undefined {
    const file = this.#file;
    const { maxSize } = this.#settings;
    let written = 0;
    try {
      try {
        if (maxSize === undefined) {
          file.enter(file.isDueForCheck());
          file.write(data);
        } else {
          for (const bytes = Buffer.from(data); written < bytes.length; ) {
            written += this.#appendOrRotate(bytes.subarray(written), divisible, maxSize);
          }
        }
      } finally {
        file.leave();
      }
    } catch (error) {
      this.#outage ??= failure(`cannot write to ${this.path}`, error);
      return written + ((error as WriteError).bytesWritten ?? 0);
    }
    this.#outage = undefined;
    return undefined;
  }

  /** Writes as much as the file has room for, or else rotates it. Only `divisible` data is cut, and only at lines. */
  #appendOrRotate(bytes: Buffer, divisible: boolean, maxSize: number): number {
    const size = this.#file.enter(true);
    let length = bytes.length;
    if (size + length > maxSize && this.#file.mayRotate) {
      const fitting = divisible ? bytes.subarray(0, Math.max(0, maxSize - size)).lastIndexOf(NEWLINE) + 1 : 0;
      if (fitting === 0 && size > 0 && this.#rotate(size)) return 0;
      if (divisible) length = fitting || bytes.indexOf(NEWLINE) + 1 || length;
    }
    this.#file.write(bytes.subarray(0, length));
    return length;
  }

  #rotate(size: number): boolean {
    const work = (): void => rotate(this.path, this.#settings.maxFiles ?? DEFAULT_MAX_FILES);
    // With no lock, another process may have rotated it since it was measured.
    const workIfStillFull = (): unknown => Number(statOf(this.path)?.size) >= size && work();
    try {
      if (this.#lock !== undefined) work();
      else if (!whileClaimed(this.path, workIfStillFull)) return false;
    } catch (error) {
      if (!this.#rotationFailed) this.host.report(failure(`cannot rotate ${this.path}, so it grows`, error));
      this.#rotationFailed = true;
      return false;
    }
    this.#rotationFailed = false;
    this.#compress();
    return true;
  }

  #compress(): void {
    const { compress, maxSize, maxFiles = DEFAULT_MAX_FILES, permissions = DEFAULT_PERMISSIONS } = this.#settings;
    if (!compress || maxSize === undefined) return;
    const { compressGenerations } = require('./compression') as typeof import('./compression');
    const job = compressGenerations({ path: this.path, maxFiles, permissions, flock: this.#lock?.flock });
    if (job === this.#compression) return;
    this.#compression = job;
    job.catch((error: unknown) => this.host.report(failure(`cannot compress a rotated file of ${this.path}`, error)));
  }

  /** Also moves to the file that is at the path now, whatever `reopen` says. */
  override flush(): void {
    this.writeBatch();
    if (!this.#resume()) throw this.#outage;
    try {
      this.#file.follow();
    } catch (error) {
      throw failure(`cannot reopen ${this.path}`, error);
    }
  }

  override release(): void {
    this.writeBatch();
    this.#file.close();
  }

  /** The promise, if there is one, settles when compression is done. */
  override close(): Promise<boolean> | undefined {
    this.writeBatch();
    this.#backlog.giveUp();
    this.#file.close();
    if (this.#outage !== undefined) throw this.#outage;
    return this.#compression?.then(
      () => true,
      () => false,
    );
  }
}
