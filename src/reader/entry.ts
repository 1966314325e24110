import type { ConfigSource } from '../config/load';
import type { Level, LevelBound } from '../core/levels';
import type { LayoutOptions } from '../layout/layout-options';

/** One entry of a log, by long tag names. */
export interface LogEntry {
  /** With the lines after it that didn't fit the layout. */
  message: string;
  /** As it was written: `INFO` in text, `info` in JSON. In pino's and bunyan's lines it is their number. */
  level?: string;
  count?: number;
  pid?: number;
  line?: number;
  /** Set where the layout holds a date, or the JSON a time. */
  timestamp?: Date;
  [tag: string]: unknown;
}

/**
 * Options of `readLog`: how the log was written, and which entries are wanted. With no layout, the two default
 * layouts are tried, and then JSON and other programs' formats.
 */
export interface ReadOptions extends LayoutOptions {
  /** The renamings that the log's JSON was written with. Default: none. */
  jsonKeys?: Readonly<Record<string, string | false>>;
  /** Only entries of this level and worse. Default: all. */
  level?: LevelBound;
  /** Only entries from this time on: a Date, milliseconds, `2026-12-21 11:00`, or an age such as `2h`. Default: all. */
  since?: Date | number | string;
  /** Only entries up to and at this time, given as for `since`. Default: all. */
  until?: Date | number | string;
  /** Only entries whose message matches. Default: all. */
  grep?: RegExp | string;
  /** Only entries that pass every test, such as `status>=500`; or an object of the values wanted. Default: all. */
  where?: string | readonly string[] | Readonly<Record<string, string | number | boolean | null | RegExp>>;
  /** Only the last so many entries that pass. Default: all. */
  last?: number;
  /** Waits at the end for more, and goes on across rotation. Default false. */
  follow?: boolean;
  /** Gives several files' entries by time, and not file after file. Default false. */
  merge?: boolean;
  /** Reads each file's rotated, dated and gzipped files first. Default false. */
  rotated?: boolean;
  /** Reads everything, and takes no short cut to a range or to the end. Default false. */
  scan?: boolean;
  /** Gives only these keys of each entry. A name may have dots. With `pretty`, the time, level and message stay. Default: all. */
  fields?: string | readonly string[];
  /** Leaves these keys out. Default: none. */
  hide?: string | readonly string[];
  /** The config that wrote the logs. It gives their layouts, and with an empty list of paths their files too. Default: none. */
  config?: ConfigSource | object;
}

/** An overview of the entries that passed. */
export interface LogStats {
  entries: number;
  /** The earliest and the latest time, if any entry has one. */
  from?: Date;
  to?: Date;
  /** How many entries have each level, worst first. Those with no level are counted under `none`. */
  levels: Partial<Record<Level | 'none', number>>;
  /** The length of each of the `buckets`. */
  bucketSeconds?: number;
  /** Counts over time, with no gaps. `errors` are the entries at `error` or worse. */
  buckets: { start: Date; count: number; errors: number }[];
  /** The ten commonest messages, with `#` for numbers and ids. A message is counted apart at each level. */
  messages: { message: string; count: number; level?: Level }[];
  /** Set if there were too many different messages to count them all, so that their counts may be too low. */
  approximate?: true;
}
