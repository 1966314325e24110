import {
  type BigIntStats,
  existsSync,
  ftruncateSync,
  lstatSync,
  mkdirSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  statSync,
  truncateSync,
  unlinkSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { codeOf } from '../../core/errors';
import { isUnderPermissions, setMode, setOwner } from '../../host/file-traits';

export const DEFAULT_PERMISSIONS = 0o640;

/** Windows lets a file that is open only for appending take no lock. */
export const APPEND = process.platform === 'win32' ? 'a+' : 'a';

/** The flags for a file that is to be synced. */
export const APPEND_TO_SYNC = isUnderPermissions ? APPEND.replace('a', 'as') : APPEND;

export const isDiskFull = (error: unknown): boolean => codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';

/** Node's recursive `mkdir` tries for ever where a folder answers ENOENT, as /proc does. So the first is made alone. */
export function makeFolders(folder: string, mode = 0o777): void {
  try {
    let first = folder;
    while (dirname(first) !== first && !existsSync(dirname(first))) first = dirname(first);
    mkdirSync(first, { mode });
  } catch (error) {
    if (codeOf(error) === 'ENOENT') throw error;
  }
  mkdirSync(folder, { recursive: true, mode });
}

export function openMakingFolders(path: string, flags: string | number, permissions: number): number {
  try {
    return openSync(path, flags, permissions);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
    makeFolders(dirname(path));
    return openSync(path, flags, permissions);
  }
}

/** Truncates a file that is open for appending, which Windows allows only through another descriptor. */
export function cut(fd: number, path: string, length: number): void {
  if (process.platform === 'win32') truncateSync(path, length);
  else ftruncateSync(fd, length);
}

/** The name of a hidden file beside a log. */
export function beside(path: string, suffix: string): string {
  return join(dirname(path), `.${basename(path)}.${suffix}`);
}

/** Deletes a file, if it is there. Windows may keep a deleted file's name taken while it is open, so it is moved first. */
export function removeFile(path: string): void {
  const aside = process.platform === 'win32' ? beside(path, `${Math.random().toString(36).slice(2)}.deleted`) : path;
  try {
    if (aside !== path) renameSync(path, aside);
    unlinkSync(aside);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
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

/** Who may do what with a file. */
export type Access = Pick<BigIntStats, 'mode' | 'uid' | 'gid'>;

export const modeOf = ({ mode }: Access): number => Number(mode) & 0o777;

/** Gives a file another's mode and owner, as far as this process may. */
export function copyAccess(fd: number, path: string, from: Access): void {
  const changes = [
    () => setOwner(fd, path, -1, Number(from.gid)),
    () => setMode(fd, path, modeOf(from)),
    () => setOwner(fd, path, Number(from.uid), -1),
  ];
  for (const change of changes) {
    try {
      change();
    } catch {
      // Only root may give a file away, and some file systems have no modes.
    }
  }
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
