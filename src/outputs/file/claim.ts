import { mkdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf } from '../../core/errors';
import { statOf } from './open';

/** The work under a claim is a few renames, so one this old was left by a killed process. */
const STALE_MS = 10_000;

/** The name of a hidden file beside a log. */
export function beside(path: string, suffix: string): string {
  return join(dirname(path), `.${basename(path)}.${suffix}`);
}

/**
 * Runs `work` unless another process is renaming the log's generations, and says whether it did. This stands in where
 * there is no flock: two rotations at once would rename one file over another.
 */
export function whileClaimed(path: string, work: () => void): boolean {
  const claim = beside(path, 'rotating');
  const release = (): void => rmSync(claim, { recursive: true, force: true });
  try {
    mkdirSync(claim);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    if (Math.abs(Date.now() - Number(statOf(claim)?.mtimeMs)) > STALE_MS) release();
    return false;
  }
  try {
    work();
    return true;
  } finally {
    release();
  }
}
