import { isSameFile } from '../open';
import { nextPart } from '../retain/old-files';
import type { LogFile, OpenFile } from '../write/log-file';
import { MINUTE, type Period, periodAt, type Rotation } from './period';

/**
 * Which period the live file of `rotate` belongs to. Processes that share the file agree on that through the time of
 * its last change, so each writer keeps that time inside the period.
 */
export class LivePeriod {
  readonly #rotation: Rotation;
  readonly #zone: string | undefined;
  #seen: OpenFile | undefined;
  #own: Period;
  /** The period of the clock, which is worked out once a second. */
  #present: Period;
  #second = Number.NaN;
  #endsSoon = false;
  #isLastMinute = false;
  #isMtimeRight = false;

  constructor(rotation: Rotation, zone: string | undefined) {
    this.#rotation = rotation;
    this.#zone = zone;
    this.#present = this.#own = this.#at(Date.now());
  }

  get label(): string {
    return this.#own.label;
  }

  /** As of the last `isOver`. */
  get isLastMinute(): boolean {
    return this.#isLastMinute;
  }

  #at(time: number): Period {
    return periodAt(time, this.#rotation, this.#zone);
  }

  /** Whether the file belongs to another period than the clock does. Ask with the lock held. */
  isOver(file: LogFile): boolean {
    const second = Math.floor(Date.now() / 1000);
    if (second !== this.#second) {
      this.#second = second;
      this.#present = this.#at(second * 1000);
      this.#endsSoon = this.#at((second + 1) * 1000).id !== this.#present.id;
      this.#isLastMinute = this.#at(second * 1000 + MINUTE).id !== this.#present.id;
      this.#isMtimeRight = false;
    }
    if (file.current !== this.#seen) {
      this.#own = this.#periodOf(file);
      this.#seen = file.current;
      this.#isMtimeRight = false;
    }
    return this.#own.id !== this.#present.id;
  }

  /** Call when this process has rotated the file. */
  begin(): void {
    this.#own = this.#present;
  }

  #periodOf(file: LogFile): Period {
    const [last, present] = [this.#own, this.#present];
    const stats = file.stats();
    const changed = this.#at(Number(stats.mtimeMs));
    if (this.#seen === undefined) return changed;
    const isSinceLastLook = changed.id === last.id || (changed.id > last.id && changed.id <= present.id);
    // The same inode, opened again, may by now be a later file.
    if (isSameFile(this.#seen, stats)) return isSinceLastLook ? changed : last;
    if (!isSinceLastLook || changed.id === present.id) return present;
    // A file that has replaced ours belongs to the present, unless another writer began it while this one was idle.
    const isAnothers = changed.id > last.id || nextPart(file.target() ?? file.path, last.label) > 0;
    return isAnothers || stats.size === 0n ? changed : present;
  }

  /**
   * Call after a write. The file system's clock lags by some milliseconds, a file server has its own, and a write may
   * end after the period does.
   */
  keepMtimeInPeriod(file: LogFile): void {
    if (this.#isMtimeRight || this.#own.id !== this.#present.id) return;
    if (this.#at(Number(file.stats().mtimeMs)).id === this.#own.id) this.#isMtimeRight = !this.#endsSoon;
    else file.touch(this.#second * 1000);
  }
}
