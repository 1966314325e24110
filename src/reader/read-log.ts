import type { LogEntry, ReadOptions } from './entry';

/** Runs a layout backwards over a log file, which may be JSON lines or gzipped. Wrong options throw at once. */
export function readLog(path: string, options: ReadOptions = {}): AsyncIterableIterator<LogEntry> {
  return (require('./index') as typeof import('./index')).readEntries(path, options);
}
