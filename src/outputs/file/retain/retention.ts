import { type BigIntStats, rmdirSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import type { Steps } from '../../../host/locks/wait';
import { beside, removeFile } from '../open';
import { DEFAULT_MAX_FILES, type FileSettings } from '../options';
import { DRAFTS, findAgain, type OldFile } from './old-files';

// Which of a log's old files may go, and the deleting of one.

interface Limits {
  /** In seconds. */
  readonly maxAge?: number;
  readonly maxFiles?: number;
  /** What is left of `maxTotalSize` beside the files that are in use. */
  readonly room?: number;
  /** Files with the numbers right after this one are deleted, up to the first gap. */
  readonly lastNumber?: number;
}

export const bytesOf = ({ plain, gzipped }: OldFile): number => Number((plain?.size ?? 0n) + (gzipped?.size ?? 0n));

/** Stays the same when a rotation renames the file. */
export function idOf({ plain, gzipped }: OldFile): string {
  const stats = plain ?? gzipped;
  return `${stats?.ino} ${stats?.mtimeNs}`;
}

/**
 * Leaves out the numbers that the output can't have made, such as `app.log.2024`. If `maxFiles` is given it may once
 * have been higher, so the unbroken run after it counts too.
 */
export function ownFiles(files: readonly OldFile[], { maxSize, maxFiles }: FileSettings): OldFile[] {
  const highest = new Map<string, number>();
  const isOwn = ({ base, number }: OldFile): boolean => {
    const last = highest.get(base) ?? (maxSize === undefined ? 0 : (maxFiles ?? DEFAULT_MAX_FILES));
    if (number <= last) return true;
    if (number > last + 1 || maxSize === undefined || maxFiles === undefined) return false;
    highest.set(base, number);
    return true;
  };
  return files.toReversed().filter(isOwn).reverse();
}

/** Those of `files` that are past the limits. Both lists have the oldest first. */
export function* pastLimits(files: readonly OldFile[], limits: Limits, sizeOf = bytesOf): Steps<OldFile[]> {
  const { maxAge = Infinity, maxFiles = Infinity, room = Infinity, lastNumber = Infinity } = limits;
  const oldest = Date.now() - maxAge * 1000;
  const doomed: OldFile[] = [];
  // A file that another process moved up during the listing is in it twice.
  const counted = new Set<string>();
  let [count, bytes, endOfRun] = [0, 0, lastNumber];
  for (const file of files.toReversed()) {
    const since = Math.max(file.end, Number(file.plain?.mtimeMs ?? 0), Number(file.gzipped?.mtimeMs ?? 0));
    const isInRun = file.number === endOfRun + 1;
    if (isInRun) endOfRun++;
    if (isInRun || since < oldest) {
      doomed.push(file);
    } else if (file.number === 0 || !counted.has(idOf(file))) {
      counted.add(idOf(file));
      bytes += sizeOf(file);
      if (++count > maxFiles || bytes > room) doomed.push(file);
    }
    yield;
  }
  return doomed.reverse();
}

/** Deletes a file, or returns false if it has changed since it was listed. The caller must hold the rotation lock. */
export function remove(file: OldFile): boolean {
  const removeOne = (suffix: '' | '.gz', stats: BigIntStats | undefined): boolean => {
    const path = stats && findAgain(file, suffix, stats);
    if (path !== undefined) removeFile(path + suffix);
    return stats === undefined || path !== undefined;
  };
  return removeOne('.gz', file.gzipped) && removeOne('', file.plain);
}

/** After the file of a date has gone: what a killed compressor left of it, and its dated folders if they are empty. */
export function removeTraces({ base }: OldFile, root: string): void {
  try {
    for (const suffix of Object.values(DRAFTS)) removeFile(beside(base, suffix));
    const below = root.endsWith(sep) ? root : root + sep;
    for (let folder = dirname(base); folder.length > below.length; folder = dirname(folder)) rmdirSync(folder);
  } catch {
    // The folder holds more.
  }
}
