import { existsSync, fstatSync, renameSync, rmSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { threadId } from 'node:worker_threads';
import { createGzip } from 'node:zlib';
import { codeOf } from '../../core/errors';
import { atExit, cancelAtExit } from '../../host/exit';
import type { Flock } from '../../host/flock';
import { beside, whileClaimed } from './claim';
import { type FileId, isSameFile, statOf } from './open';
import { generation } from './rotation';

export interface RotatedLog {
  readonly path: string;
  readonly maxFiles: number;
  readonly permissions: number;
  readonly flock: Flock | undefined;
}

const running = new Map<string, Promise<void>>();

/**
 * Compresses every plain generation of a log, in the background.
 *
 * Each is written to a hidden draft, which takes its name only when it is whole and on disk. The lock on the draft
 * makes one process the compressor. It looks for more work after each file, so the others needn't wait for it.
 */
export function compressGenerations(log: RotatedLog): Promise<void> {
  const work = async (): Promise<void> => {
    try {
      do await Promise.resolve();
      while (plainGenerations(log).length > 0 && (await compressOne(log)));
    } finally {
      running.delete(log.path);
    }
  };
  const job = running.get(log.path) ?? work();
  running.set(log.path, job);
  return job;
}

function plainGenerations({ path, maxFiles }: RotatedLog): [string, string][] {
  return Array.from({ length: maxFiles }, (_, index) => generation(path, index + 1)).filter(([plain]) =>
    existsSync(plain),
  );
}

const idOf = (handle: FileHandle): FileId => fstatSync(handle.fd, { bigint: true });

/** False if another process is the compressor. */
async function compressOne(log: RotatedLog): Promise<boolean> {
  // With no lock to pick one compressor, each has its own draft, and the first to finish wins.
  const draftPath = beside(log.path, log.flock === undefined ? `${process.pid}-${threadId}.draft` : 'draft');
  const draft = await open(draftPath, 'a', log.permissions);
  const draftId = idOf(draft);
  let claimed = false;
  const removeDraft = (): void => {
    if (claimed && isSameFile(statOf(draftPath), draftId)) rmSync(draftPath, { force: true });
  };
  let source: FileHandle | undefined;
  try {
    if (log.flock?.lock(draft.fd, false, false) === false) return false;
    claimed = isSameFile(statOf(draftPath), draftId);
    const [newest] = plainGenerations(log);
    if (!claimed || newest === undefined) return true;
    atExit('backlogs', removeDraft);
    await draft.truncate();
    source = await open(newest[0], 'r');
    const sourceId = idOf(source);
    const reading = source.createReadStream({ autoClose: false });
    await pipeline(reading, createGzip(), async (chunks: AsyncIterable<Buffer>) => {
      for await (const chunk of chunks) await draft.appendFile(chunk);
    });
    // As gzip does. A reader that follows the log goes by this time.
    const { atimeMs, mtimeMs } = await source.stat();
    await draft.utimes(atimeMs / 1000, mtimeMs / 1000);
    await draft.sync();
    await whileNobodyRotates(log, () => {
      // Rotations may have moved it up meanwhile, or out.
      const names = plainGenerations(log).find(([plain]) => isSameFile(statOf(plain), sourceId));
      // A writer with no lock may have added a late line.
      if (names === undefined || Number(statOf(names[0])?.size) !== reading.bytesRead) return;
      renameSync(draftPath, names[1]);
      rmSync(names[0]);
    });
    return true;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' && source === undefined) return true; // A rotation moved it first.
    throw error;
  } finally {
    removeDraft();
    cancelAtExit('backlogs', removeDraft);
    await Promise.all([draft.close(), source?.close()]);
  }
}

/** No `await` comes between taking the log's lock and freeing it, or this thread's own writes would wait for it. */
async function whileNobodyRotates({ path, permissions, flock }: RotatedLog, work: () => void): Promise<void> {
  if (flock === undefined) {
    while (!whileClaimed(path, work)) await sleep(2);
    return;
  }
  for (let done = false; !done; ) {
    const current = await open(path, 'a', permissions);
    try {
      done = flock.lock(current.fd, false, false) && isSameFile(statOf(path), idOf(current));
      if (done) work();
    } finally {
      flock.unlock(current.fd);
      await current.close();
    }
    if (!done) await sleep(2);
  }
}
