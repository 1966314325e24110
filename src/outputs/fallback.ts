import { closeSync } from 'node:fs';
import { between, size } from '../config/kinds';
import { option } from '../config/option';
import { pathKind } from '../config/paths';
import { failure } from '../core/errors';
import { writeAll } from '../host/stdio/descriptor';
import { writeLastResort } from '../host/stdio/streams';
import { DEFAULT_PERMISSIONS, openMakingFolders } from './file/open';

/** Options of every output that may have to hold lines back. */
export interface QueueOptions {
  /** How much may wait for the output, in bytes or as `200k`, `10m`, `1g`. Default 16 MiB. */
  maxQueue?: number | string;
  /** The file for lines that overflow the queue or can't be delivered. Default: the real stderr. */
  fallback?: string;
}

export const QUEUE_OPTIONS = {
  maxQueue: option(
    between(size, 0, 2 ** 30, `${size.expects}, up to 1g`),
    'How much may wait for the output. Default 16m.',
    ({ spool }: { spool?: string }) => spool && "beside 'spool'; 'maxSpool' bounds that",
  ),
  fallback: option(
    pathKind('a path'),
    "The file for lines that overflow the queue or can't be delivered. Default: stderr.",
  ),
} satisfies Record<keyof QueueOptions, unknown>;

export const DEFAULT_MAX_QUEUE = 16 * 1024 * 1024;

/** Throws if the fallback can't be opened, so that a bad path shows at set-up and not in an outage. */
export function checkFallback(path: string | undefined): void {
  try {
    if (path !== undefined) closeSync(openMakingFolders(path, 'a', DEFAULT_PERMISSIONS));
  } catch (error) {
    throw failure(`cannot open the fallback ${path}`, error);
  }
}

/** Puts lines that can't go where they should in the fallback file, or failing that on stderr. Never throws. */
export function writeFallback(path: string | undefined, data: string | Uint8Array, toStderr = writeLastResort): void {
  if (path !== undefined) {
    try {
      const fd = openMakingFolders(path, 'a', DEFAULT_PERMISSIONS);
      try {
        writeAll(fd, data);
        return;
      } finally {
        closeSync(fd);
      }
    } catch {
      // It may well be on the disk that is full.
    }
  }
  toStderr('stderr', data);
}
