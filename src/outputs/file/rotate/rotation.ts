import { existsSync, renameSync } from 'node:fs';
import { removeFile } from '../open';
import { isTaken, nextPart, periodPath } from '../retain/old-files';

// The renames of a rotation. The caller holds the lock on the file at `path`, or the claim.

/**
 * Moves `path` to `path.1`, and the older ones up.
 *
 * Each step is one rename and `path` goes last, so a process killed on the way leaves only a gap in the numbers. The
 * next rotation moves files just as far as that gap, and so drops none early.
 */
export function rotateByNumber(path: string, maxFiles: number): void {
  let gap = 1;
  while (gap < maxFiles && isTaken(`${path}.${gap}`)) gap++;
  for (const suffix of ['', '.gz']) removeFile(`${path}.${gap}${suffix}`);
  for (let number = gap - 1; number >= 1; number--) {
    for (const suffix of ['.gz', '']) {
      const from = `${path}.${number}${suffix}`;
      if (existsSync(from)) renameSync(from, `${path}.${number + 1}${suffix}`);
    }
  }
  renameSync(path, `${path}.1`);
}

/** Moves `path` to the next part of the period with this label. */
export function rotateByPeriod(path: string, label: string): void {
  let part = nextPart(path, label);
  // A file system that ignores letter case may hold the name in another spelling.
  while (isTaken(periodPath(path, label, part))) part++;
  renameSync(path, periodPath(path, label, part));
}
