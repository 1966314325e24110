import { type BigIntStats, lstatSync, mkdirSync, openSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { codeOf } from '../../core/errors';

export const DEFAULT_PERMISSIONS = 0o640;

export function openMakingFolders(path: string, flags: string | number, permissions: number): number {
  try {
    return openSync(path, flags, permissions);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
    mkdirSync(dirname(path), { recursive: true });
    return openSync(path, flags, permissions);
  }
}

/** Inode numbers can be too large for a double, so these are always compared as BigInts. */
export type FileId = Pick<BigIntStats, 'dev' | 'ino'>;

export function statOf(path: string): BigIntStats | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false });
}

export function isSameFile(one: FileId | undefined, other: FileId): boolean {
  return one !== undefined && one.ino === other.ino && one.dev === other.dev;
}

/** As many as Linux follows. */
const MOST_LINKS = 40;

/** Where a path's links lead, whether or not a file is there. Undefined for a descriptor's link, such as /dev/stdout. */
export function targetOf(path: string): string | undefined {
  let target = path;
  for (let left = MOST_LINKS; left > 0 && lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink(); left--) {
    const folder = realpathSync(dirname(target));
    if (folder.startsWith('/proc/')) return undefined;
    target = resolve(folder, readlinkSync(target));
  }
  return target;
}
