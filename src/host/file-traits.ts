// Node's permission model forbids changing or syncing a file through its descriptor, even one that may be written. There
// the path serves, which is a little less sure: another file may have taken it meanwhile.

import { chmodSync, chownSync, fchmodSync, fchownSync, futimesSync, utimesSync } from 'node:fs';

/** If so, a file can't be synced. It has to be opened so that each write waits for the disk. */
export const isUnderPermissions: boolean = Reflect.get(process, 'permission') !== undefined;

export function setMode(fd: number, path: string, mode: number): void {
  if (isUnderPermissions) chmodSync(path, mode);
  else fchmodSync(fd, mode);
}

/** -1 leaves an id as it is. */
export function setOwner(fd: number, path: string, uid: number, gid: number): void {
  if (isUnderPermissions) chownSync(path, uid, gid);
  else fchownSync(fd, uid, gid);
}

/** The times are in seconds. */
export function setTimes(fd: number, path: string, accessed: number, changed: number): void {
  if (isUnderPermissions) utimesSync(path, accessed, changed);
  else futimesSync(fd, accessed, changed);
}
