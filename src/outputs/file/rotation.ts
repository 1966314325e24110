import { existsSync, renameSync, rmSync } from 'node:fs';

/** Generation `number` of a log is one of these two files: the second once it has been compressed. */
export function generation(path: string, number: number): [plain: string, compressed: string] {
  return [`${path}.${number}`, `${path}.${number}.gz`];
}

/**
 * Moves `path` to `path.1`, and the older ones up. The caller holds the lock on the file at `path`, or the claim.
 *
 * Each step is one rename and `path` goes last, so a process killed on the way leaves only a gap in the numbers. The
 * next rotation moves files just as far as that gap, and so drops none early.
 */
export function rotate(path: string, maxFiles: number): void {
  let gap = 1;
  while (gap < maxFiles && generation(path, gap).some(existsSync)) gap++;
  for (const file of generation(path, gap)) rmSync(file, { force: true });
  for (let number = gap - 1; number >= 1; number--) {
    const [plain, compressed] = generation(path, number);
    const [nextPlain, nextCompressed] = generation(path, number + 1);
    if (existsSync(compressed)) {
      // With both there, a compressor was killed before it could delete the plain one.
      rmSync(plain, { force: true });
      renameSync(compressed, nextCompressed);
    } else {
      renameSync(plain, nextPlain);
    }
  }
  renameSync(path, generation(path, 1)[0]);
}
