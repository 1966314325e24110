// Locks are taken on the logging thread alone, so that the delivery thread never has to load koffi.

import { closeSync, constants, fstatSync, openSync, writeSync } from 'node:fs';
import { codeOf } from '../../../core/errors';
import type { Flock } from '../../../host/locks/flock';
import { waitForLock } from '../../../host/locks/wait';
import { makeFolders } from '../../file/open';
import { PRIVATE, PRIVATE_FOLDER, type SpoolFiles, startOf, type Warn } from './files';
import { lockContent, START, VERSION, versionIn } from './format';
import type { Adoption } from './state';

/** Each holds a descriptor. The rest are taken when these are done. */
const MOST_ADOPTED = 1000;
const NEW_LOCK_SECONDS = 2;

export const isLinked = (fd: number): boolean => fstatSync(fd).nlink > 0;

function isNewer(path: string): boolean {
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    return (versionIn(startOf(fd)) ?? 0) > VERSION;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return false;
    throw error;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Finds the writers whose locks are free, and holds those locks until their lines have been delivered. */
export class Takeover {
  /** It stopped at its limit, so there may be dead writers left. */
  hasMore = false;
  readonly #files: SpoolFiles;
  readonly #flock: Flock;
  readonly #warn: Warn;
  readonly #held = new Map<string, number>();
  /** Other writers whose files have been looked into, and whether they can be read. */
  readonly #isReadable = new Map<string, boolean>();

  constructor(files: SpoolFiles, flock: Flock, warn: Warn) {
    this.#files = files;
    this.#flock = flock;
    this.#warn = warn;
  }

  /** Makes and locks a new writer's lock file. Another process may take it for a dead one's first, and remove it. */
  lockAsNew(writer: string): number {
    makeFolders(this.#files.folder, PRIVATE_FOLDER);
    let fd: number | undefined;
    const attempt = (): boolean => {
      fd = this.#tryLock(writer);
      return fd !== undefined;
    };
    waitForLock(attempt, NEW_LOCK_SECONDS);
    if (fd === undefined) throw new Error(`another process holds ${this.#files.lockPath(writer)}`);
    try {
      writeSync(fd, lockContent(START));
    } catch {
      // An empty lock file means the same. The first line will find out that the disk is full.
    }
    return fd;
  }

  #tryLock(writer: string): number | undefined {
    const fd = openSync(this.#files.lockPath(writer), constants.O_RDWR | constants.O_CREAT, PRIVATE);
    let isOurs = false;
    try {
      // The previous holder may have removed the file between our open and our lock.
      isOurs = this.#flock.lock(fd, false, false) && isLinked(fd);
      return isOurs ? fd : undefined;
    } finally {
      if (!isOurs) closeSync(fd);
    }
  }

  /** Takes the dead writers, and gives them with their locks. `isInUse` says that a lock may still be written to. */
  look(own: string, isInUse: boolean): Adoption['locks'] {
    const taken: [string, number][] = [];
    try {
      const writers = this.#files.list();
      for (const writer of this.#isReadable.keys()) if (!writers.has(writer)) this.#isReadable.delete(writer);
      if (!isInUse) this.#releaseFinished();
      this.hasMore = false;
      for (const [writer, segments] of writers) {
        if (writer === own || this.#held.has(writer)) continue;
        this.hasMore = this.#held.size >= MOST_ADOPTED;
        if (this.hasMore) break;
        const fd = this.#takeIfDead(writer, segments);
        if (fd !== undefined) taken.push([writer, fd]);
      }
    } catch (error) {
      this.#warn(`cannot read the spool ${this.#files.folder}`, error);
    }
    return taken;
  }

  /** The delivery thread removes a lock file when it has finished with the writer. */
  #releaseFinished(): void {
    for (const [writer, fd] of this.#held) {
      if (isLinked(fd)) continue;
      this.#held.delete(writer);
      closeSync(fd);
    }
  }

  /** Gives the descriptor of the writer's lock, if that was free. */
  #takeIfDead(writer: string, segments: readonly number[]): number | undefined {
    const files = this.#files;
    try {
      if (!this.#isReadable.has(writer)) {
        const paths = [files.lockPath(writer), ...segments.map((segment) => files.segmentPath(writer, segment))];
        const newer = paths.find(isNewer);
        if (newer !== undefined) this.#warn(`the spool file ${newer} is of a newer version, and is left alone`);
        // A writer that has only just begun may not have named its version yet.
        if (newer !== undefined || segments.length > 0) this.#isReadable.set(writer, newer === undefined);
      }
      const fd = this.#isReadable.get(writer) === false ? undefined : this.#tryLock(writer);
      if (fd === undefined) return undefined;
      this.#held.set(writer, fd);
      return fd;
    } catch (error) {
      this.#warn(`cannot take over the lines of ${files.lockPath(writer)}`, error);
      return undefined;
    }
  }

  close(): void {
    for (const fd of this.#held.values()) closeSync(fd);
    this.#held.clear();
  }
}
