import { resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { codeOf, failure } from '../../../core/errors';
import type { Flock } from '../../../host/locks/flock';
import type { Steps } from '../../../host/locks/wait';
import { firstTimes } from '../../../host/stdio/notices';
import type { OutputHost } from '../../output';
import { DEFAULT_PERMISSIONS, statOf, targetOf } from '../open';
import { isDated } from '../option-conflicts';
import { DEFAULT_LOCK_TIMEOUT, type FileSettings } from '../options';
import { DatedName } from '../rotate/dated-name';
import { type RotationLock, whileNobodyRotates } from '../rotate/rotation-lock';
import { InSlices } from './in-slices';
import { datedFiles, numberedFiles, type OldFile, periodFiles } from './old-files';
import { bytesOf, idOf, ownFiles, pastLimits, remove, removeTraces } from './retention';

const STEPS_A_TURN = 200;

/** Sees to a log's old files, of any kind: it deletes those that are past the limits, and compresses the others. */
export class Housekeeper {
  readonly #settings: FileSettings;
  readonly #host: OutputHost;
  readonly #path: string;
  readonly #dated: DatedName | undefined;
  readonly #lock: RotationLock;
  readonly #compress: typeof import('./compression').compress | undefined;
  readonly #isFirst = firstTimes();
  #requested = false;
  #hasRotated = false;
  #pruning: InSlices | undefined;
  #prunesAgain = false;
  #compression: Promise<void> | undefined;
  #compressesAgain = false;
  /** The last wait for the lock ran out, so the rest of the work is left to the next request. */
  #lockedOut = false;
  #fine = true;

  constructor(settings: FileSettings, host: OutputHost, flock: Flock | undefined) {
    const { filename = '', lockTimeout = DEFAULT_LOCK_TIMEOUT, permissions = DEFAULT_PERMISSIONS } = settings;
    this.#settings = settings;
    this.#host = host;
    this.#dated = isDated(settings) ? new DatedName(filename, host.timezone) : undefined;
    this.#path = resolve(settings.dateExt && !this.#dated ? filename.replaceAll('%%', '%') : filename);
    const livePath = (): string => this.#dated?.pathAt(Date.now()) ?? targetOf(this.#path) ?? this.#path;
    this.#lock = { flock, timeout: lockTimeout, permissions, livePath };
    if (settings.compress) this.#compress = (require('./compression') as typeof import('./compression')).compress;
  }

  /** Notes that there may be work. It begins at the next `catchUp`. */
  request(afterRotation: boolean): void {
    this.#requested = true;
    this.#hasRotated ||= afterRotation;
  }

  /** Does a short slice of the work that is due, and leaves the rest to the background. Call it with no lock held. */
  catchUp(): void {
    if (this.#requested) {
      this.#requested = false;
      this.#lockedOut = false;
      this.#prune();
      this.#compressesAgain = true;
      if (this.#compress !== undefined) this.#compression ??= this.#compressAll(this.#compress);
    }
    this.#pruning?.advanceIfDue();
  }

  /** If work is under way, a promise that says at its end whether all went well. */
  finish(): Promise<boolean> | undefined {
    this.catchUp();
    return (this.#compression ?? this.#pruning?.done)?.then(() => this.#pruning?.done).then(() => this.#fine);
  }

  /** The old files, oldest first, and the bytes of those that are still written to. */
  *#list(): Steps<[old: OldFile[], liveBytes: number]> {
    const { rotate } = this.#settings;
    if (this.#dated === undefined) {
      const live = this.#lock.livePath();
      const old = yield* rotate ? periodFiles(live, rotate, this.#host.timezone) : numberedFiles(live);
      return [ownFiles(old, this.#settings), Number(statOf(live)?.size ?? 0)];
    }
    const files = ownFiles(yield* datedFiles(this.#dated), this.#settings);
    yield;
    const [now, live] = [Date.now(), this.#lock.livePath()];
    // A date that is still to come may be the present of a writer whose clock is ahead.
    const isLive = ({ number, end, path }: OldFile): boolean => number === 0 && (end > now || path === live);
    return [files.filter((file) => !isLive(file)), files.filter(isLive).reduce((sum, file) => sum + bytesOf(file), 0)];
  }

  #prune(): void {
    const { maxAge, maxTotalSize, maxFiles } = this.#settings;
    if ((maxAge ?? maxTotalSize ?? (this.#dated ? undefined : maxFiles)) === undefined) return;
    this.#prunesAgain = true;
    this.#pruning ??= new InSlices(this.#pruneWhileAsked());
    this.#pruning.advanceIfDue();
  }

  *#pruneWhileAsked(): Steps {
    try {
      while (this.#prunesAgain) {
        this.#prunesAgain = false;
        yield* this.#pruneOnce();
      }
    } catch (error) {
      this.#fail(`cannot delete the old files of ${this.#path}`, error);
    }
    this.#pruning = undefined;
  }

  *#pruneOnce(): Steps {
    const { maxAge, maxTotalSize = Infinity, maxFiles, rotate } = this.#settings;
    const [files, liveBytes] = yield* this.#list();
    const limits = {
      maxAge,
      room: maxTotalSize - liveBytes,
      maxFiles: rotate && maxFiles,
      lastNumber: this.#hasRotated && !rotate && !this.#dated ? maxFiles : undefined,
    };
    // A file that waits for compression is about to shrink, so its present size must not make others go.
    const sizeOf = (file: OldFile): number => (this.#compress ? Number(file.gzipped?.size ?? 0) : bytesOf(file));
    const failures = new Map<OldFile, unknown>();
    for (const file of yield* pastLimits(files, limits, sizeOf)) {
      yield* whileNobodyRotates(file.base, this.#lock, () => {
        try {
          if (file.path !== this.#lock.livePath() && !remove(file)) this.#prunesAgain = true;
        } catch (error) {
          failures.set(file, error);
        }
      });
      if (this.#dated !== undefined && file.number === 0) removeTraces(file, this.#dated.root);
      yield;
    }
    // A folder that can't be changed is one failure, however many files it holds.
    const [first, ...others] = [...failures].filter(([file]) => this.#isNews('delete', file));
    const more = others.length === 0 ? '' : ` and ${others.length} more`;
    if (first !== undefined) this.#fail(`cannot delete ${nameOf(first[0])}${more}`, first[1]);
  }

  async #compressAll(compress: typeof import('./compression').compress): Promise<void> {
    const failed = new Set<string>();
    let isElsewhere = false;
    try {
      await this.#pruning?.done;
      while (this.#compressesAgain && !this.#lockedOut) {
        this.#compressesAgain = false;
        isElsewhere = false;
        for (const file of await this.#waiting()) {
          if (failed.has(idOf(file))) continue;
          try {
            if (await compress(file, this.#lock)) this.#compressesAgain = true;
            else isElsewhere = true;
          } catch (error) {
            if (codeOf(error) === 'ELOCKED') throw error;
            failed.add(idOf(file));
            if (this.#isNews('compress', file)) this.#fail(`cannot compress ${file.path}`, error);
          }
          if (isElsewhere && this.#dated === undefined) break;
        }
      }
    } catch (error) {
      this.#fail(`cannot compress the old files of ${this.#path}`, error);
    }
    this.#compression = undefined;
    if (!isElsewhere && !this.#lockedOut && this.#settings.maxTotalSize !== undefined) this.#prune();
  }

  /** The old files that are not yet compressed, the newest first. */
  async #waiting(): Promise<OldFile[]> {
    const steps = this.#list();
    for (let count = 1; ; count++) {
      const { done, value } = steps.next();
      if (done) return value[0].filter(({ plain }) => plain !== undefined).reverse();
      if (count % STEPS_A_TURN === 0) await nextTurn();
    }
  }

  #isNews(doing: string, file: OldFile): boolean {
    this.#fine = false;
    return this.#isFirst(`${doing} ${idOf(file)}`);
  }

  #fail(doing: string, cause: unknown): void {
    const error = failure(doing, cause);
    this.#fine = false;
    this.#lockedOut ||= error.code === 'ELOCKED';
    if (this.#isFirst(error.message)) this.#host.report(error);
  }
}

const nameOf = ({ path, gzipped }: OldFile): string => (gzipped === undefined ? path : `${path}.gz`);
