import { type BigIntStats, mkdirSync, openSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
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
