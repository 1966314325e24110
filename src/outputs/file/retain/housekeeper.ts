import { resolve } from 'node:path';
import { failure } from '../../../core/errors';
import type { Flock } from '../../../host/locks/flock';
import type { Steps } from '../../../host/locks/wait';
import { uptime } from '../../../host/stdio/descriptor';
import { firstTimes } from '../../../host/stdio/notices';
import type { OutputHost } from '../../output';
import { DEFAULT_PERMISSIONS, statOf, targetOf } from '../open';
import { isDated } from '../option-conflicts';
import { DEFAULT_LOCK_TIMEOUT, type FileSettings } from '../options';
import { DatedName } from '../rotate/dated-name';
import { type RotationLock, whileNobodyRotates } from '../rotate/rotation-lock';
import type { Compressor } from './compressor';
import { InSlices } from './in-slices';
import { datedFiles, numberedFiles, type OldFile, periodFiles } from './old-files';
import { bytesOf, idOf, ownFiles, pastLimits, remove, removeTraces } from './retention';

const FREE_EVERY_SECONDS = 1;

/** Deletes a log's old files that are past the limits, and has the others compressed. */
export class Housekeeper {
  readonly #settings: FileSettings;
  readonly #host: OutputHost;
  readonly #path: string;
  readonly #dated: DatedName | undefined;
  readonly #lock: RotationLock;
  readonly #compressor: Compressor | undefined;
  readonly #isFirst = firstTimes();
  #requested = false;
  #hasRotated = false;
  #pruning: InSlices | undefined;
  #prunesAgain = false;
  #nextFreeing = 0;
  /** The last wait for the lock ran out, so the rest of the work is left to the next request. */
  #lockedOut = false;
  #hasSucceeded = true;

  constructor(settings: FileSettings, host: OutputHost, flock: Flock | undefined) {
    const { filename = '', lockTimeout = DEFAULT_LOCK_TIMEOUT, permissions = DEFAULT_PERMISSIONS } = settings;
    this.#settings = settings;
    this.#host = host;
    this.#dated = isDated(settings) ? new DatedName(filename, host.timezone) : undefined;
    this.#path = resolve(settings.dateExt && !this.#dated ? filename.replaceAll('%%', '%') : filename);
    const livePath = (): string => this.#dated?.pathAt(Date.now()) ?? targetOf(this.#path) ?? this.#path;
    this.#lock = { flock, timeout: lockTimeout, permissions, livePath };
    if (settings.compress) this.#compressor = this.#openCompressor();
  }

  #openCompressor(): Compressor {
    const { Compressor } = require('./compressor') as typeof import('./compressor');
    return new Compressor({
      lock: this.#lock,
      isDated: this.#dated !== undefined,
      list: () => this.#listOld(),
      fail: (error, file) => {
        if (file === undefined) this.#fail(`cannot compress the old files of ${this.#path}`, error);
        else if (this.#noteFailure('compress', file)) this.#fail(`cannot compress ${file.path}`, error);
      },
      onDone: () => !this.#lockedOut && this.#settings.maxTotalSize !== undefined && this.#prune(),
    });
  }

  /** Notes that there may be work. It begins at the next `catchUp`. */
  request(afterRotation: boolean): void {
    this.#requested = true;
    this.#hasRotated ||= afterRotation;
    if (this.#settings.maxTotalSize !== undefined) this.#compressor?.expectFile();
  }

  /** Does a short slice of the work that is due, and leaves the rest to the background. Call it with no lock held. */
  catchUp(): void {
    if (this.#requested) {
      this.#requested = false;
      this.#lockedOut = false;
      this.#prune();
      if (this.#compressor?.isOverrun) this.#pruning?.finish();
      this.#compressor?.start(this.#pruning?.done);
    }
    this.#pruning?.advanceIfDue();
  }

  /** Call after a failed write, with no lock held. A file that can't grow may never rotate, so this doesn't wait for that. */
  freeRoom(): void {
    if (uptime() >= this.#nextFreeing) {
      this.#nextFreeing = uptime() + FREE_EVERY_SECONDS;
      this.#prune();
    }
    this.catchUp();
  }

  /** If work is under way, a promise that says at its end whether all went well. */
  finish(): Promise<boolean> | undefined {
    this.catchUp();
    return (this.#compressor?.running ?? this.#pruning?.done)
      ?.then(() => this.#pruning?.done)
      .then(() => this.#hasSucceeded);
  }

  *#listOld(): Steps<OldFile[]> {
    return (yield* this.#list())[0];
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
    const sizeOf = this.#compressor?.measure(files, limits.room);
    const failures = new Map<OldFile, unknown>();
    const doomed = new Set(yield* pastLimits(files, limits, sizeOf));
    for (const file of doomed) {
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
    const [first, ...others] = [...failures].filter(([file]) => this.#noteFailure('delete', file));
    const more = others.length === 0 ? '' : ` and ${others.length} more`;
    if (first !== undefined) this.#fail(`cannot delete ${nameOf(first[0])}${more}`, first[1]);
    const kept = files.filter((file) => !doomed.has(file));
    // After the deleting, which may have made room for it.
    if (this.#compressor && (yield* this.#compressor.compressOverdue(kept, maxTotalSize))) this.#prunesAgain = true;
  }

  /** Returns true for the first failure of its kind with this file. */
  #noteFailure(doing: string, file: OldFile): boolean {
    this.#hasSucceeded = false;
    return this.#isFirst(`${doing} ${idOf(file)}`);
  }

  #fail(doing: string, cause: unknown): void {
    const error = failure(doing, cause);
    this.#hasSucceeded = false;
    this.#lockedOut ||= error.code === 'ELOCKED';
    if (this.#isFirst(error.message)) this.#host.report(error);
  }
}

const nameOf = ({ path, gzipped }: OldFile): string => (gzipped === undefined ? path : `${path}.gz`);
