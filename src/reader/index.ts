import { statSync } from 'node:fs';
import { check, optionError, rawOptions } from '../config/check';
import type { ConfigSource } from '../config/load';
import { failure, type TielogError } from '../core/errors';
import type { LogShape } from './entries/log-shape';
import type { LogEntry, LogStats, ReadOptions } from './entry';
import { InputFile } from './files/input-file';
import type { LogSource } from './files/log';
import { LogQuery } from './log-query';
import { READ_OPTIONS, shapeIn } from './query/options';
import { prettyPrinter } from './show/pretty';
import { statsOf } from './show/stats';

/** The items of the batches, one by one. `return()` ends it even while it waits for more. */
function oneByOne<T, R>(
  batchesUntil: (signal: AbortSignal) => AsyncGenerator<T[]>,
  pick: (item: T) => R,
): AsyncIterableIterator<R> {
  const stop = new AbortController();
  let batch: T[] = [];
  let at = 0;
  let waiting = 0;
  let isEnded = false;
  async function* items(): AsyncGenerator<R> {
    for await (batch of batchesUntil(stop.signal)) for (at = 0; at < batch.length; ) yield pick(batch[at++] as T);
  }
  const generator = items();
  return {
    async next() {
      // Resuming an async generator is slow beside reading an entry, so it is resumed only for the next batch.
      if (at < batch.length && waiting === 0 && !isEnded) return { done: false, value: pick(batch[at++] as T) };
      waiting++;
      try {
        return await generator.next();
      } finally {
        waiting--;
      }
    },
    return() {
      isEnded = true;
      stop.abort();
      return generator.return(undefined);
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

type LogsInConfig = (config: ConfigSource, paths: readonly string[], given: LogShape) => LogSource[];

/** What `readLog` gives. The first file that failed is thrown after all that could be read. */
export function readEntries(
  given: string | readonly string[],
  options: ReadOptions,
  logsInConfig: LogsInConfig,
): AsyncIterableIterator<LogEntry | LogStats | string> {
  const paths = [given].flat();
  if (paths.some((path) => typeof path !== 'string'))
    throw optionError([], 'readLog takes the path of a file, or a list of paths');
  const { config, ...query } = check(READ_OPTIONS, rawOptions(options));
  if (config === undefined && paths.length === 0) throw optionError([], 'readLog needs a path, or a config');
  const shape = shapeIn(query);
  const sources =
    config === undefined ? paths.map((path) => ({ path, shape })) : logsInConfig(config as ConfigSource, paths, shape);
  let failed: TielogError | undefined;
  const reading = new LogQuery(sources, query, {
    failed(error) {
      failed ??= error;
    },
    remark: (message) => process.emitWarning(message, 'TielogWarning'),
  });
  const timezone = sources[0]?.shape.timezone;
  async function* batches(signal: AbortSignal) {
    for await (const batch of reading.batches(signal)) {
      yield batch;
      if (failed !== undefined && query.follow && batch.length === 0) break;
    }
    if (failed !== undefined) throw failed;
  }
  async function* overview(): AsyncGenerator<LogStats[]> {
    const stats = await statsOf(reading.batches(), timezone);
    if (failed === undefined || stats.entries > 0) yield [stats];
    if (failed !== undefined) throw failed;
  }
  if (query.stats) return oneByOne(overview, (stats) => stats);
  if (query.pretty)
    return oneByOne(
      batches,
      prettyPrinter({ timezone, choice: reading.choice, logs: sources.map(({ path }) => path) }),
    );
  return oneByOne(batches, reading.entryOf);
}

/** Stops at the file's present size, or a loop that also writes to it would never end. */
function soFar<T>(path: string, shape: LogShape, read: (file: InputFile, size?: number) => AsyncGenerator<T[]>) {
  const size = statSync(path, { throwIfNoEntry: false })?.size;
  return async function* (): AsyncGenerator<T[]> {
    let file: InputFile | undefined;
    try {
      file = await InputFile.open(path, shape);
      yield* read(file, size);
    } catch (error) {
      throw failure(`cannot read ${path}`, error);
    } finally {
      await file?.handle.close();
    }
  };
}

export function entriesSoFar(path: string, shape: LogShape): AsyncIterableIterator<LogEntry> {
  return oneByOne(
    soFar(path, shape, (file, size) => file.entries(0, size)),
    (found) => found.toEntry(),
  );
}

export function linesSoFar(path: string): AsyncIterableIterator<string> {
  return oneByOne(
    soFar(path, {}, (file, size) => file.lines(0, size)),
    (line) => line,
  );
}
