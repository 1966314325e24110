import { isAbsolute, resolve } from 'node:path';
import { failure, TielogError } from '../../../core/errors';
import type { LogRecord } from '../../../core/record';
import { isExposedWorker, protectWorkers } from '../../../host/lifecycle/workers';
import { findFlock } from '../../../host/locks/flock';
import type { WriteError } from '../../../host/stdio/descriptor';
import { timeFormatter } from '../../../layout/time';
import { checkFallback } from '../../fallback';
import { GatheringOutput } from '../../gathering';
import type { Entry, OpenedOutput, OutputHost } from '../../output';
import { isDiskFull } from '../open';
import { alwaysFollows, leavesOldFiles, needsHousekeeping, reportNoFile } from '../option-conflicts';
import { DEFAULT_LOCK_TIMEOUT, type FileSettings } from '../options';
import type { Housekeeper } from '../retain/housekeeper';
import type { Rotator } from '../rotate/rotator';
import { Backlog } from './backlog';
import { LogFile } from './log-file';
import { WriteLock } from './write-lock';

/**
 * The one file writer. For each line it locks the file, checks that it is still at the path (log-file.ts), rotates it
 * if need be (rotate/), writes and unlocks. Then it lets retain/ delete and compress. Lines that fail go to the backlog.
 */
export class FileWriter extends GatheringOutput implements OpenedOutput {
  readonly #settings: FileSettings;
  readonly #lock: WriteLock | undefined;
  /** Set with `dateExt`. */
  readonly #nameAt: ((time: number) => string) | undefined;
  /** The folder against which a relative name is resolved. */
  readonly #folder: string;
  readonly #backlog: Backlog;
  readonly #rotator: Rotator | undefined;
  readonly #housekeeper: Housekeeper | undefined;
  readonly #alwaysFollows: boolean;
  #name: string;
  #file: LogFile;
  /** One error for a whole outage, so that it is reported once. */
  #outage: TielogError | undefined;

  constructor(settings: FileSettings, host: OutputHost) {
    super(settings.autoflush ?? true, host);
    const { filename = '', fileLock, lockTimeout = DEFAULT_LOCK_TIMEOUT, maxSize, rotate } = settings;
    protectWorkers();
    // Where loading koffi could abort the process, the lock must be asked for, or be needed for rotation.
    const locks = fileLock ?? (!isExposedWorker || leavesOldFiles(settings) || settings.lockTimeout !== undefined);
    const flock = locks ? findFlock() : undefined;
    this.#settings = settings;
    this.#folder = isAbsolute(filename) ? '' : process.cwd();
    this.#lock =
      flock === undefined || flock instanceof TielogError ? undefined : new WriteLock(flock, lockTimeout, host.report);
    this.#nameAt = settings.dateExt ? timeFormatter(filename, host.timezone) : undefined;
    this.#backlog = new Backlog(settings, () => this.#resume());
    this.#name = this.#nameAt?.(Date.now()) ?? filename;
    this.#file = new LogFile(resolve(this.#folder, this.#name), settings, this.#lock);
    checkFallback(settings.fallback);
    const canMove = this.#open();
    if (leavesOldFiles(settings) && !canMove) reportNoFile(settings, this.path, host);
    this.#alwaysFollows = canMove && alwaysFollows(settings);
    if (canMove && needsHousekeeping(settings)) {
      const { Housekeeper } = require('../retain/housekeeper') as typeof import('../retain/housekeeper');
      this.#housekeeper = new Housekeeper(settings, host, this.#lock?.flock);
    }
    if (canMove && (maxSize ?? rotate) !== undefined) {
      const { Rotator } = require('../rotate/rotator') as typeof import('../rotate/rotator');
      this.#rotator = new Rotator(settings, host, () => this.#housekeeper?.request(true));
    }
  }

  /** Returns whether the file leaves old ones behind. */
  #open(): boolean {
    const settings = this.#settings;
    try {
      this.#file.open(this.#mode === 'excl');
      return leavesOldFiles(settings) && this.#file.target() !== undefined;
    } catch (error) {
      // Its own old files may be what fills the disk. The first line opens it again.
      if (isDiskFull(error) && leavesOldFiles(settings) && needsHousekeeping(settings)) return true;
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
    let doing = 'rotate';
    try {
      this.#rotator?.start(this.#file);
      doing = 'truncate';
      if (this.#mode === 'trunc') this.#file.truncate();
    } catch (error) {
      this.host.report(failure(`cannot ${doing} ${this.path}`, error));
    }
    this.#file.leave();
    this.#housekeeper?.request(false);
    this.#housekeeper?.catchUp();
  }

  discard(): void {
    if (this.#mode === 'excl') this.#file.removeIfEmpty();
    this.#file.close();
  }

  override log(entry: Entry, record: LogRecord): void {
    const name = this.#nameAt?.(Date.now());
    if (name !== undefined && name !== this.#name) this.#changeDate(name);
    if (this.#settings.fileOpen === false) this.write(entry.message, record);
    else super.log(entry, record);
  }

  #changeDate(name: string): void {
    this.writeBatch();
    const old = this.#file;
    this.#name = name;
    this.#file = new LogFile(resolve(this.#folder, name), this.#settings, this.#lock);
    this.#file.succeed(old);
    this.#housekeeper?.request(false);
  }

  protected write(text: string, record: LogRecord | undefined): void {
    const written = this.#resume() ? this.#append(text, record === undefined) : 0;
    if (written === undefined) return;
    this.#backlog.hold(Buffer.from(text).subarray(written));
    throw this.#outage;
  }

  /** Offers the backlog to the file, and says whether all of it has gone. */
  #resume(): boolean {
    if (!this.#backlog.isIdle) this.#backlog.offer((lines) => this.#append(lines, true) ?? lines.length);
    return this.#backlog.isIdle;
  }

  /** Returns undefined on success, and after a failure the number of bytes written. */
  #append(data: string | Buffer, divisible: boolean): number | undefined {
    const file = this.#file;
    let written = 0;
    try {
      try {
        for (let rest = data; ; ) {
          const size = this.#enter();
          const length = this.#rotator?.makeRoom(file, size, rest, divisible);
          if (length === undefined) {
            file.write(rest);
            break;
          }
          if (length === 0) continue;
          const bytes = typeof rest === 'string' ? Buffer.from(rest) : rest;
          file.write(bytes.subarray(0, length));
          this.#rotator?.wrote(file);
          written += length;
          rest = bytes.subarray(length);
        }
        this.#rotator?.wrote(file);
      } finally {
        file.leave();
      }
    } catch (error) {
      this.#outage ??= failure(`cannot write to ${this.path}`, error);
      this.#housekeeper?.freeRoom();
      return written + ((error as WriteError).bytesWritten ?? 0);
    }
    this.#outage = undefined;
    this.#housekeeper?.catchUp();
    return undefined;
  }

  /** Takes the lock on the file that the next line belongs in. Gives its size, if the path was looked at. */
  #enter(): number {
    const file = this.#file;
    let size = file.enter(this.#alwaysFollows || file.isDueForCheck());
    while (this.#rotator?.turnPeriod(file)) size = file.enter(true);
    return this.host.newline === true && file.endHalfLine() ? size + 1 : size;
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

  /** The promise, if there is one, settles when the old files have been deleted and compressed. */
  override close(): Promise<boolean> | undefined {
    this.writeBatch();
    this.#backlog.giveUp();
    this.#file.close();
    if (this.#outage !== undefined) throw this.#outage;
    if (this.#nameAt !== undefined && this.#nameAt(Date.now()) !== this.#name) this.#housekeeper?.request(false);
    return this.#housekeeper?.finish();
  }
}
