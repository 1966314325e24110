import { forCaller } from './config/check';
import type { LogEntry, LogStats, ReadOptions } from './reader/entry';

type Paths = string | readonly string[];

/** Gives one overview of the entries, in place of them. */
export function readLog(paths: Paths, options: ReadOptions & { stats: true }): AsyncIterableIterator<LogStats>;
/** Gives each entry as text for people, without colours or a line end. */
export function readLog(paths: Paths, options: ReadOptions & { pretty: true }): AsyncIterableIterator<string>;
/** Runs a layout backwards over log files, which may be JSON lines or gzipped. Wrong options throw at once. */
export function readLog(paths: Paths, options?: ReadOptions): AsyncIterableIterator<LogEntry>;
export function readLog(paths: Paths, options: ReadOptions = {}): AsyncIterableIterator<unknown> {
  const { readEntries } = require('./reader') as typeof import('./reader');
  // Planning a config is beyond the reader, which is why this file stands above the folders.
  const configLogs = () => require('./cli/read/config-logs') as typeof import('./cli/read/config-logs');
  return forCaller(readLog, () => readEntries(paths, options, (...given) => configLogs().logsInConfig(...given)));
}
