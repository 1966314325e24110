import type { BigIntStats } from 'node:fs';
import { type FileHandle, realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { bytesOf, unpacked } from './bytes';
import { openEither, unlessMissing } from './input-file';

/** Where a log is being written now, and all of its files, oldest first. */
export interface LogPaths {
  live(): string;
  all(): string[];
}

/** A compressed copy keeps its file's time only to the microsecond. */
const TIME_SLACK_NS = 10_000n;
const COMPARED_BYTES = 1024;

export const statOf = (file: FileHandle): Promise<BigIntStats> => file.stat({ bigint: true });

/** The files that came and went between `old` and `current`, oldest first. All that it opens is added to `held`. */
export async function missedBetween(
  log: LogPaths,
  old: FileHandle,
  current: FileHandle,
  held: Set<FileHandle>,
): Promise<FileHandle[]> {
  const [oldStats, { ino: currentInode }] = [await statOf(old), await statOf(current)];
  const [earliest, latest] = [oldStats.mtimeNs - TIME_SLACK_NS, oldStats.mtimeNs + TIME_SLACK_NS];
  // The clock of file times ticks in milliseconds, so the time alone doesn't tell the old file's compressed copy.
  const isOld = async (file: FileHandle, { ino, mtimeNs }: BigIntStats): Promise<boolean> =>
    ino === oldStats.ino ||
    (mtimeNs >= earliest && mtimeNs <= latest && (await startOf(file)).equals(await startOf(old)));

  async function among(newestFirst: AsyncIterable<FileHandle>): Promise<FileHandle[]> {
    const found: [FileHandle, BigIntStats][] = [];
    for await (const file of newestFirst) {
      held.add(file);
      const stats = await statOf(file);
      if (await isOld(file, stats)) return found.map(([handle]) => handle).reverse();
      if (stats.ino === currentInode) found.length = 0;
      else if (!found.some(([, other]) => other.ino === stats.ino)) found.push([file, stats]);
    }
    // The old file was deleted, or given another name.
    return found.flatMap(([handle, { mtimeNs }]) => (mtimeNs > latest ? [handle] : [])).reverse();
  }

  const live = resolve(log.live());
  const target = (await unlessMissing(realpath(live))) ?? live;
  return [...(await among(datedBefore(log, [live, target], earliest))), ...(await among(numberedBefore(target)))];
}

async function startOf(file: FileHandle): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of unpacked(bytesOf(file, 0), 'a rotated file')) {
    chunks.push(chunk);
    if (Buffer.concat(chunks).length >= COMPARED_BYTES) break;
  }
  return Buffer.concat(chunks).subarray(0, COMPARED_BYTES);
}

const openIfThere = async (path: string): Promise<FileHandle | undefined> =>
  (await unlessMissing(openEither(path)))?.[0];

/** Newest first. A rotation that is under way leaves a gap in the numbers, and moves files that were seen already. */
async function* numberedBefore(path: string): AsyncGenerator<FileHandle> {
  for (let number = 1, gaps = 0; gaps < 2; number++) {
    const file = await openIfThere(`${path}.${number}`);
    gaps = file === undefined ? gaps + 1 : 0;
    if (file !== undefined) yield file;
  }
}

/** The other rotated files, newest first, back to the first that was last changed before `earliest`. */
async function* datedBefore(log: LogPaths, liveNames: readonly string[], earliest: bigint): AsyncGenerator<FileHandle> {
  for (const path of log.all().reverse()) {
    if (liveNames.some((live) => path.startsWith(live) && /^(?:\.\d+(?:\.gz)?)?$/.test(path.slice(live.length))))
      continue;
    const file = await openIfThere(path);
    if (file === undefined) continue;
    yield file;
    if ((await statOf(file)).mtimeNs < earliest) return;
  }
}
