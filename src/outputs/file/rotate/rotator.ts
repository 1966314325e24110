import { existsSync, renameSync } from 'node:fs';
import { failure } from '../../../core/errors';
import { waitForLock } from '../../../host/locks/wait';
import type { OutputHost } from '../../output';
import { isSameFile, removeFile, statOf } from '../open';
import { DEFAULT_MAX_FILES, type FileSettings } from '../options';
import { isTaken, nextPart, periodPath } from '../retain/old-files';
import { type LogFile, NEWLINE } from '../write/log-file';
import { LivePeriod } from './live-period';
import { whileClaimed } from './rotation-lock';

/** How long a line waits for another process's claim, so as not to go to the period that is over. */
const CLAIM_SECONDS = 0.25;

type Outcome = 'done' | 'claimed' | 'failed';

/** Decides when the live file is rotated: by the clock, by its size, or both. */
export class Rotator {
  readonly #settings: FileSettings;
  readonly #report: OutputHost['report'];
  readonly #onRotation: () => void;
  readonly #period: LivePeriod | undefined;
  #failed = false;
  #waitsForClaim = true;

  constructor(settings: FileSettings, host: OutputHost, onRotation: () => void) {
    this.#settings = settings;
    this.#report = host.report;
    this.#onRotation = onRotation;
    this.#period = settings.rotate && new LivePeriod(settings.rotate, host.timezone);
  }

  /** Rotates a file that an earlier period has left. The caller leaves the file. */
  start(file: LogFile): void {
    if (this.#period === undefined) return;
    // Unless this is a new log, another process may be between a write and the setting of its time.
    do file.enter(true);
    while (this.#period.isOver(file) && this.#endPeriod(file));
    this.wrote(file);
  }

  /** Rotates the entered file if its period is over. True means that the caller must enter it again. */
  turnPeriod(file: LogFile): boolean {
    const period = this.#period;
    if (period === undefined) return false;
    const wasOver = period.isOver(file);
    // Another process may have been first, even before the time if its machine's clock is ahead.
    if (!wasOver && !(period.isLastMinute && this.#settings.compress)) return false;
    file.enter(true);
    return period.isOver(file) ? this.#endPeriod(file) : wasOver;
  }

  #endPeriod(file: LogFile): boolean {
    if (!file.mayRotate) return false;
    let outcome: Outcome | undefined;
    const attempt = (): boolean => {
      outcome = this.#rotate(file);
      return outcome !== 'claimed';
    };
    this.#waitsForClaim = this.#waitsForClaim ? waitForLock(attempt, CLAIM_SECONDS) : attempt();
    return outcome === 'done';
  }

  /**
   * Says how many bytes of `data` may go to the entered file, which has `size` bytes: undefined for all, and 0 if the
   * file has been rotated in order to make room. Only `divisible` data is cut, and only at lines.
   */
  makeRoom(file: LogFile, size: number, data: string | Buffer, divisible: boolean): number | undefined {
    const { maxSize } = this.#settings;
    // A UTF-16 unit takes three bytes at most.
    if (maxSize === undefined || size + data.length * 3 <= maxSize) return undefined;
    const length = Buffer.byteLength(data);
    if (size + length <= maxSize || !file.mayRotate) return undefined;
    const bytes = divisible ? Buffer.from(data) : undefined;
    const fitting = (bytes?.subarray(0, Math.max(0, maxSize - size)).lastIndexOf(NEWLINE) ?? -1) + 1;
    if (fitting > 0) return fitting;
    if (size > 0) return this.#rotate(file) === 'done' ? 0 : undefined;
    const first = (bytes?.indexOf(NEWLINE) ?? -1) + 1;
    return first === 0 || first === length ? undefined : first;
  }

  /** Call after each write, with the lock still held. */
  wrote(file: LogFile): void {
    this.#period?.keepMtimeInPeriod(file);
  }

  #rotate(file: LogFile): Outcome {
    try {
      const path = file.target();
      if (path === undefined) return 'failed';
      if (file.isLocked) this.#replace(file, path);
      else if (!whileClaimed(path, () => this.#replace(file, path))) return 'claimed';
    } catch (error) {
      if (!this.#failed) this.#report(failure(`cannot rotate ${file.path}, so it grows`, error));
      this.#failed = true;
      return 'failed';
    }
    this.#failed = false;
    return 'done';
  }

  /** The new file is made before the lock on the old one is freed, so the other writers find it as it should be. */
  #replace(file: LogFile, path: string): void {
    const old = file.stats();
    // With no lock, another process may have rotated it since it was looked at.
    if (!file.isLocked && !isSameFile(statOf(path), old)) return;
    if (this.#period === undefined) rotateByNumber(path, this.#settings.maxFiles ?? DEFAULT_MAX_FILES);
    else if (old.size > 0n) rotateByPeriod(path, this.#period.label);
    // An empty file is not kept. It is not used again either, because other writers know it by its old period.
    else removeFile(path);
    this.#onRotation();
    file.open(false, old);
    this.#period?.begin();
  }
}

// The renames of a rotation. The caller holds the lock on the file at `path`, or the claim.

/**
 * Moves `path` to `path.1`, and the older ones up.
 *
 * Each step is one rename and `path` goes last, so a process killed on the way leaves only a gap in the numbers. The
 * next rotation moves files just as far as that gap, and so drops none early.
 */
function rotateByNumber(path: string, maxFiles: number): void {
  let gap = 1;
  while (gap < maxFiles && isTaken(`${path}.${gap}`)) gap++;
  for (const suffix of ['', '.gz']) removeFile(`${path}.${gap}${suffix}`);
  for (let number = gap - 1; number >= 1; number--) {
    for (const suffix of ['.gz', '']) {
      const from = `${path}.${number}${suffix}`;
      if (existsSync(from)) renameSync(from, `${path}.${number + 1}${suffix}`);
    }
  }
  renameSync(path, `${path}.1`);
}

/** Moves `path` to the next part of the period with this label. */
function rotateByPeriod(path: string, label: string): void {
  let part = nextPart(path, label);
  // A file system that ignores letter case may hold the name in another spelling.
  while (isTaken(periodPath(path, label, part))) part++;
  renameSync(path, periodPath(path, label, part));
}
