import { basename, join, sep } from 'node:path';
import type { Checked } from '../../config/check';
import {
  boolean,
  type Duration,
  fileMode,
  integer,
  kind,
  listOf,
  oneOf,
  seconds,
  secondsWithUnit,
  size,
  text,
} from '../../config/kinds';
import { option } from '../../config/option';
import { QUEUE_OPTIONS, type QueueOptions } from '../fallback';
import { NEEDS } from './option-conflicts';
import { ROTATIONS, type Rotation } from './rotate/period';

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
  /** False opens the file for each line, and so gathers none. Default true. */
  fileOpen?: boolean;
  /** Locks the file around each write. Default: true where that is available. */
  fileLock?: boolean;
  /** Seconds to wait for the lock before appending without it. Default 5. */
  lockTimeout?: Duration;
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
  /** Starts a new file each period, in the route's `timezone`. The old one becomes `app.2026-12-21.log`. Default: never. */
  rotate?: Rotation;
  /** How many rotated files are kept; with `dateExt`, of each date. Default 5, but no limit with `rotate`. */
  maxFiles?: number;
  /** Deletes old files at this age, in hours or days: `36h`, `14d`. Default: never. */
  maxAge?: string;
  /** Deletes the oldest files while all together, the live one too, are larger than this. Default: no limit. */
  maxTotalSize?: number | string;
  /** Gzips rotated files and those of past dates. Default false. */
  compress?: boolean;
}

export const filename = kind('a path, or a list of its parts', (value) => {
  const parts = listOf(text).parse(value);
  if (parts === undefined || parts.join('') === '') return undefined;
  return Array.isArray(value) ? join(parts[0] === '' ? sep : '', ...parts) : parts[0];
});

export const MOST_FILES = 10_000;
export const DEFAULT_MAX_FILES = 5;
export const DEFAULT_LOCK_TIMEOUT = 5;

const someBytes = kind(`${size.expects}, above 0`, (value) => size.parse(value) || undefined);

/** In seconds. `m` is refused, because one who means months by it would lose the files within minutes. */
const age = kind('a time in hours or days, above 0, such as 36h or 14d', (value) =>
  /[hd]\s*$/i.test(text.parse(value) ?? '') ? secondsWithUnit(value) || undefined : undefined,
);

function doubtAboutName(path: string, { dateExt }: { dateExt?: boolean }): string | undefined {
  const name = basename(path);
  if (path.includes('%DATE%'))
    return `%DATE% in ${path} is winston's; leave it out and give rotate: 'daily', or write %F and give dateExt: true`;
  if (dateExt === undefined && /%[FYmd](?![\dA-F])/.test(name)) return `${name} gets no date without dateExt: true`;
  if (/^~[/\\]/.test(path)) return `${path} is in a folder called ~, and not in the home folder; give the whole path`;
  if (/^(?:on|off|true|false|stdout|stderr|undefined)$/i.test(path))
    return `the lines go to a file called '${path}'; this option takes a path, *STDOUT or *STDERR`;
  return undefined;
}

export const FILE_OPTIONS = {
  filename: option(
    { ...filename, doubt: doubtAboutName },
    'The path of the file. *STDOUT and *STDERR are those streams.',
  ),
  mode: option(
    oneOf(['append', 'trunc', 'excl'], { '>>': 'append', '>': 'trunc' }),
    'What the first open does with a file that exists. Default append.',
  ),
  permissions: option(fileMode, 'The mode of a new file, less the umask. Default 0640.'),
  autoflush: option(boolean, 'False gathers lines until the turn of the event loop ends. Default true.'),
  fileOpen: option(boolean, 'False opens the file for each line. Default true.'),
  fileLock: option(boolean, 'Locks the file around each write. Default: true where that is available.'),
  lockTimeout: option(
    seconds,
    'How long to wait for the lock before appending without it. Default 5 seconds.',
    NEEDS.lockTimeout,
  ),
  reopen: option(boolean, 'Follows the path when the file is moved or deleted. Default true.', NEEDS.reopen),
  dateExt: option(boolean, 'The name is a strftime format, such as app-%F.log. Default false.', NEEDS.dateExt),
  utf8: option(boolean, 'Accepted; files are always UTF-8.'),
  fsync: option(boolean, 'Waits for the disk after each write. Default false.', NEEDS.fsync),
  maxSize: option(someBytes, 'Rotates the file before it outgrows this size. Default: never.', NEEDS.maxSize),
  rotate: option(oneOf(ROTATIONS), 'Starts a new file each period. Default: never.'),
  maxFiles: option(
    integer(1, MOST_FILES),
    'How many rotated files are kept. Default 5, but no limit with rotate.',
    NEEDS.maxFiles,
  ),
  maxAge: option(age, 'Deletes old files at this age. Default: never.'),
  maxTotalSize: option(
    someBytes,
    'Deletes the oldest files while all together are larger than this. Default: no limit.',
  ),
  compress: option(boolean, 'Gzips rotated files and those of past dates. Default false.', NEEDS.compress),
  ...QUEUE_OPTIONS,
} satisfies Record<keyof FileOptions, unknown>;

/** The checked options. `umask` is the FileShared class's alone: it stands in for the process's. */
export type FileSettings = Checked<typeof FILE_OPTIONS> & { umask?: number };
