import { randomBytes } from 'node:crypto';
import { type BigIntStats, createReadStream, fstatSync, renameSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { codeOf } from '../../../core/errors';
import { isUnderPermissions, setTimes } from '../../../host/file-traits';
import { atExit, cancelAtExit } from '../../../host/lifecycle/exit';
import { BLOCKED_MS } from '../../../host/locks/wait';
import { APPEND_TO_SYNC, beside, copyAccess, cut, isSameFile, removeFile, statOf } from '../open';
import { type RotationLock, whileNobodyRotates } from '../rotate/rotation-lock';
import { findAgain, type OldFile, TRAILER, trailerIfLeftOver } from './old-files';

const PRIVATE = 0o600;

const statsOf = (handle: FileHandle): BigIntStats => fstatSync(handle.fd, { bigint: true });

/**
 * Gzips one old file in the background. False if another process is the compressor; that one looks for more work when
 * it has finished, so nobody need wait for it. True means that the file is done, or has changed and must be listed anew.
 *
 * The work goes into a hidden draft, which takes its name only when it is whole and on disk. The lock on the draft
 * picks the compressor.
 */
export async function compress(file: OldFile, lock: RotationLock): Promise<boolean> {
  // With no lock, each has its own draft, and the first to finish wins.
  const path = beside(file.base, lock.flock === undefined ? `${randomBytes(6).toString('hex')}.draft` : 'draft');
  const draft = await open(path, APPEND_TO_SYNC, PRIVATE);
  const draftId = statsOf(draft);
  let claimed = false;
  const removeDraft = (): void => {
    if (claimed && isSameFile(statOf(path), draftId)) removeFile(path);
  };
  try {
    if (lock.flock?.lock(draft.fd, false, false) === false) return false;
    claimed = isSameFile(statOf(path), draftId);
    if (!claimed) return true;
    atExit('files', removeDraft);
    cut(draft.fd, path, 0);
    await compressInto(draft, path, file, lock);
    return true;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return true; // It was moved or deleted first.
    throw error;
  } finally {
    removeDraft();
    cancelAtExit('files', removeDraft);
    await draft.close();
  }
}

async function compressInto(draft: FileHandle, draftPath: string, file: OldFile, lock: RotationLock): Promise<void> {
  const { plain, gzipped } = file;
  const path = plain && findAgain(file, '', plain);
  if (plain === undefined || path === undefined) return;
  const source = await open(path, 'r');
  let trailer = Buffer.alloc(0);
  const leftOver = trailerIfLeftOver({ ...file, path });
  try {
    if (!isSameFile(statsOf(source), plain)) return;
    if (gzipped !== undefined) await copyMembers(`${path}.gz`, draft);
    await pipeline(
      source.createReadStream({ autoClose: false }),
      createGzip(),
      async (chunks: AsyncIterable<Buffer>) => {
        for await (const chunk of chunks) {
          await draft.appendFile(chunk);
          trailer = Buffer.concat([trailer, chunk.subarray(-TRAILER)]).subarray(-TRAILER);
        }
      },
    );
  } finally {
    await source.close();
  }
  // As gzip does. Retention, and a reader that follows the log, go by this time.
  setTimes(draft.fd, draftPath, Number(plain.atimeNs) / 1e9, Number(plain.mtimeNs) / 1e9);
  copyAccess(draft.fd, draftPath, gzipped ?? plain);
  if (!isUnderPermissions) await draft.sync();

  const publish = (): void => {
    // Rotations may have moved it up or out meanwhile, and a late line may have joined it.
    const now = findAgain(file, '', plain);
    if (now === undefined || now === lock.livePath()) return;
    if (gzipped === undefined ? statOf(`${now}.gz`) : findAgain(file, '.gz', gzipped) !== now) return;
    if (!leftOver?.equals(trailer)) renameSync(draftPath, `${now}.gz`);
    removeFile(now);
  };
  for (const _ of whileNobodyRotates(file.base, lock, publish)) await sleep(BLOCKED_MS);
}

/** Late lines follow what the `.gz` holds. It is checked, because nothing could be read that follows a damaged member. */
async function copyMembers(path: string, draft: FileHandle): Promise<void> {
  async function* copy(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      await draft.appendFile(chunk);
      yield chunk;
    }
  }
  try {
    await pipeline(createReadStream(path), copy, createGunzip().resume());
  } catch (cause) {
    throw codeOf(cause)?.startsWith('Z_') ? new Error(`${path} is there already, and is damaged`, { cause }) : cause;
  }
}
