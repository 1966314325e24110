import { join, sep } from 'node:path';
import type { Checked } from '../../config/check';
import { boolean, fileMode, integer, kind, listOf, oneOf, seconds, size, text } from '../../config/kinds';
import { QUEUE_OPTIONS, type QueueOptions } from '../fallback';

/** Options of the `file` output. */
export interface FileOptions extends QueueOptions {
  /** A path, or its parts (a first `''` is the root). `*STDOUT` and `*STDERR` are those streams. */
  filename?: string | readonly string[];
  /** What the first open does with a file that exists. Default `append`. */
  mode?: 'append' | '>>' | 'trunc' | '>' | 'excl';
  /** Of a new file, less the umask. Default `0o640`. */
  permissions?: number | string;
  /** False gathers lines until the event-loop turn ends. Default true; false for `tie`. */
  autoflush?: boolean;
  /** False opens the file for each write. Default true. */
  fileOpen?: boolean;
  /** Takes flock(2) around each write. Default: true where that is available. */
  fileLock?: boolean;
  /** Seconds to wait for the lock before appending without it. Default 5. */
  lockTimeout?: number;
  /** Follows the path when the file is moved or deleted. Default true. */
  reopen?: boolean;
  /** The name is a strftime format. Default false. */
  dateExt?: boolean;
  /** Accepted; files are always UTF-8. */
  utf8?: boolean;
  /** Waits for the disk after each write. Default false. */
  fsync?: boolean;
  /** Rotates the file before it outgrows this many bytes (or `200k`, `10m`, `1g`). Default: never. */
  maxSize?: number | string;
  /** How many rotated files are kept. Default 5. */
  maxFiles?: number;
  /** Gzips rotated files. Default false. */
  compress?: boolean;
}

export const filename = kind('a path, or a list of its parts', (value) => {
  const parts = listOf(text).parse(value);
  if (parts === undefined || parts.join('') === '') return undefined;
  return Array.isArray(value) ? join(parts[0] === '' ? sep : '', ...parts) : parts[0];
});

export const FILE_OPTIONS = {
  filename,
  mode: oneOf(['append', 'trunc', 'excl'], { '>>': 'append', '>': 'trunc' }),
  permissions: fileMode,
  autoflush: boolean,
  fileOpen: boolean,
  fileLock: boolean,
  lockTimeout: seconds,
  reopen: boolean,
  dateExt: boolean,
  utf8: boolean,
  fsync: boolean,
  maxSize: kind(`${size.expects}, above 0`, (value) => size.parse(value) || undefined),
  maxFiles: integer(1, 10_000),
  compress: boolean,
  ...QUEUE_OPTIONS,
} satisfies Record<keyof FileOptions, unknown>;

/** The checked options. `umask` is the FileShared class's alone: it stands in for the process's. */
export type FileSettings = Checked<typeof FILE_OPTIONS> & { umask?: number };
