import { randomBytes } from 'node:crypto';
import {
  type BigIntStats,
  closeSync,
  createReadStream,
  fstatSync,
  fsync,
  fsyncSync,
  openSync,
  readSync,
  renameSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline as chain } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { createGunzip, createGzip, gzipSync } from 'node:zlib';
import { codeOf } from '../../../core/errors';
import { isUnderPermissions, setTimes } from '../../../host/file-traits';
import { atExit, cancelAtExit } from '../../../host/lifecycle/exit';
import { BLOCKED_MS, type Steps } from '../../../host/locks/wait';
import { writeAll } from '../../../host/stdio/descriptor';
import { APPEND_TO_SYNC, beside, copyAccess, cut, isSameFile, removeFile, statOf } from '../open';
import { type RotationLock, whileNobodyRotates } from '../rotate/rotation-lock';
import { DRAFTS, findAgain, type OldFile, TRAILER, trailerIfLeftOver } from './old-files';

const PRIVATE = 0o600;
/** What `compressNow` gzips in one step, which takes a few milliseconds. */
const STEP_BYTES = 256 * 1024;

const statsOf = (fd: number): BigIntStats => fstatSync(fd, { bigint: true });

/** A hidden file that takes the name of the `.gz` only when it is whole and on disk. Its lock picks the compressor. */
class Draft {
  readonly fd: number;
  readonly #path: string;
  readonly #file: OldFile;
  readonly #lock: RotationLock;
  #isOurs = false;
  #trailer = Buffer.alloc(0);

  constructor(file: OldFile, lock: RotationLock, suffix: string) {
    // With no lock, each compressor has its own draft, and the first to finish wins.
    this.#path = beside(file.base, lock.flock === undefined ? `${randomBytes(6).toString('hex')}.${suffix}` : suffix);
    this.#file = file;
    this.#lock = lock;
    this.fd = openSync(this.#path, APPEND_TO_SYNC, PRIVATE);
  }

  /** `stale` means that another compressor finished with it between our opening and our locking it. */
  claim(): 'ours' | 'taken' | 'stale' {
    if (this.#lock.flock?.lock(this.fd, false, false) === false) return 'taken';
    this.#isOurs = isSameFile(statOf(this.#path), statsOf(this.fd));
    if (!this.#isOurs) return 'stale';
    atExit('files', this.#remove);
    cut(this.fd, this.#path, 0);
    return 'ours';
  }

  append(bytes: Buffer): void {
    writeAll(this.fd, bytes);
    this.#trailer = Buffer.concat([this.#trailer, bytes.subarray(-TRAILER)]).subarray(-TRAILER);
  }

  /** Copies the times and the access, as gzip does. Retention, and a reader that follows the log, go by that time. */
  copyTraits(plain: BigIntStats): void {
    setTimes(this.fd, this.#path, Number(plain.atimeNs) / 1e9, Number(plain.mtimeNs) / 1e9);
    copyAccess(this.fd, this.#path, this.#file.gzipped ?? plain);
  }

  /** Replaces the plain file, unless that has changed. Rotations may have moved it up or out, or a late line joined it. */
  publish(plain: BigIntStats): Steps {
    const file = this.#file;
    return whileNobodyRotates(file.base, this.#lock, () => {
      const path = findAgain(file, '', plain);
      if (path === undefined || path === this.#lock.livePath() || !isSameFile(statOf(this.#path), statsOf(this.fd)))
        return;
      if (file.gzipped === undefined ? statOf(`${path}.gz`) : findAgain(file, '.gz', file.gzipped) !== path) return;
      if (!trailerIfLeftOver({ ...file, path })?.equals(this.#trailer)) renameSync(this.#path, `${path}.gz`);
      removeFile(path);
    });
  }

  readonly #remove = (): void => {
    if (this.#isOurs && isSameFile(statOf(this.#path), statsOf(this.fd))) removeFile(this.#path);
  };

  close(): void {
    cancelAtExit('files', this.#remove);
    try {
      this.#remove();
    } finally {
      closeSync(this.fd);
    }
  }
}

/** The draft of a process that was killed in `compressNow` would otherwise stay until a file is overdue again. */
function removeAbandonedDraft(file: OldFile, lock: RotationLock): void {
  try {
    if (lock.flock === undefined || statOf(beside(file.base, DRAFTS.overdue)) === undefined) return;
    const draft = new Draft(file, lock, DRAFTS.overdue);
    try {
      draft.claim();
    } finally {
      draft.close();
    }
  } catch {
    // This must not stop a compression. `compressNow` reports the cause, if it needs the draft.
  }
}

/**
 * Gzips one old file in the background. False if another process is the compressor; that one looks for more work when
 * it has finished, so nobody need wait for it. True means that the file is done, or has changed and must be listed anew.
 */
export async function compress(file: OldFile, lock: RotationLock): Promise<boolean> {
  const { plain, gzipped } = file;
  const draft = new Draft(file, lock, DRAFTS.background);
  try {
    const claim = draft.claim();
    const path = plain && findAgain(file, '', plain);
    if (claim !== 'ours' || plain === undefined || path === undefined) return claim !== 'taken';
    removeAbandonedDraft(file, lock);
    const source = await open(path, 'r');
    try {
      if (!isSameFile(statsOf(source.fd), plain)) return true;
      if (gzipped !== undefined) await copyMembers(`${path}.gz`, draft);
      // As a stage of `pipeline`, a failed append could be reported as the abort that it causes.
      for await (const chunk of chain(source.createReadStream({ autoClose: false }), createGzip(), () => {}))
        draft.append(chunk);
    } finally {
      await source.close();
    }
    draft.copyTraits(plain);
    if (!isUnderPermissions) await promisify(fsync)(draft.fd);
    for (const _ of draft.publish(plain)) await sleep(BLOCKED_MS);
    return true;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return true; // It was moved or deleted first.
    throw error;
  } finally {
    draft.close();
  }
}

/** Gzips a file that has no `.gz` yet without the event loop, as one member for each step. */
export function* compressNow(file: OldFile, lock: RotationLock): Steps {
  const { plain } = file;
  const path = plain && findAgain(file, '', plain);
  if (plain === undefined || path === undefined) return;
  const draft = new Draft(file, lock, DRAFTS.overdue);
  let source: number | undefined;
  try {
    // Claim it first, or a failure would leave it behind.
    if (draft.claim() !== 'ours') return;
    source = openSync(path, 'r');
    if (!isSameFile(statsOf(source), plain)) return;
    const chunk = Buffer.allocUnsafe(STEP_BYTES);
    for (let length = readSync(source, chunk); ; yield) {
      draft.append(gzipSync(chunk.subarray(0, length)));
      length = readSync(source, chunk);
      if (length === 0) break;
    }
    draft.copyTraits(plain);
    if (!isUnderPermissions) fsyncSync(draft.fd);
    yield* draft.publish(plain);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
  } finally {
    if (source !== undefined) closeSync(source);
    draft.close();
  }
}

/** Late lines follow what the `.gz` holds. It is checked, because nothing could be read that follows a damaged member. */
async function copyMembers(path: string, draft: Draft): Promise<void> {
  async function* copy(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      draft.append(chunk);
      yield chunk;
    }
  }
  try {
    await pipeline(createReadStream(path), copy, createGunzip().resume());
  } catch (cause) {
    throw codeOf(cause)?.startsWith('Z_') ? new Error(`${path} is there already, and is damaged`, { cause }) : cause;
  }
}
