import { statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { type Checked, check, optionError, typed } from '../config/check';
import { boolean } from '../config/kinds';
import { failure } from '../core/errors';
import {
  DEFAULT_FORMAT,
  DEFAULT_MESSAGE_LAYOUT,
  LAYOUT_OPTIONS,
  layoutIn,
  type ParsedLayout,
  parseFormat,
  parseMessageLayout,
} from '../layout/layout-options';
import { EntryAssembler, type Found, type Syntax } from './assembler';
import type { LogEntry, ReadOptions } from './entry';
import { followLines } from './follow';
import { linesOf } from './lines';
import { Matcher } from './matcher';

const READ_OPTIONS = { ...LAYOUT_OPTIONS, follow: boolean } satisfies Record<keyof ReadOptions, unknown>;

export type ReadSettings = Checked<typeof READ_OPTIONS> & { layout?: ParsedLayout | undefined };

export function readSettings(options: ReadOptions): ReadSettings {
  const checked = check(READ_OPTIONS, typed(options));
  return { ...checked, layout: layoutIn(checked, []) };
}

/** A file's lines, some at a time. When following, undefined marks a pause. */
async function* lineBatches(
  path: string,
  signal: AbortSignal | undefined,
  limit?: number,
): AsyncGenerator<string[] | undefined> {
  try {
    const file = await open(path);
    if (signal !== undefined && !path.endsWith('.gz')) return yield* followLines(path, file, signal);
    try {
      yield* linesOf(file, limit);
    } finally {
      await file.close();
    }
  } catch (error) {
    throw failure(`cannot read ${path}`, error);
  }
}

/** A file's entries, some at a time. `signal` ends the following. */
export async function* entryBatches(
  path: string,
  settings: ReadSettings,
  signal: AbortSignal,
  limit?: number,
): AsyncGenerator<Found[]> {
  let written: number | undefined;
  const latest = (): number => {
    written ??= statSync(path, { throwIfNoEntry: false })?.mtimeMs;
    return settings.follow ? Date.now() : (written ?? Date.now());
  };
  const matcher = (layout: ParsedLayout): Matcher => new Matcher({ ...settings, layout }, latest);
  const defaults = (): Matcher[] =>
    [parseFormat(DEFAULT_FORMAT), parseMessageLayout(DEFAULT_MESSAGE_LAYOUT)].map(matcher);
  const syntaxes: Syntax[] = settings.json
    ? ['json']
    : [...(settings.layout ? [matcher(settings.layout)] : defaults()), 'json'];
  const assembler = new EntryAssembler(path, syntaxes, settings.multiline === 'indent');
  for await (const lines of lineBatches(path, settings.follow ? signal : undefined, limit)) {
    yield assembler.push(lines ?? [], lines === undefined);
  }
  yield assembler.push([], true);
}

/** The items of the batches, one by one. `return()` ends it even while it waits for more. */
function oneByOne<T, R>(
  batchesUntil: (signal: AbortSignal) => AsyncGenerator<T[] | undefined>,
  pick: (item: T) => R,
): AsyncIterableIterator<R> {
  const stop = new AbortController();
  async function* items(): AsyncGenerator<R> {
    for await (const batch of batchesUntil(stop.signal)) for (const item of batch ?? []) yield pick(item);
  }
  const generator = items();
  return {
    next: () => generator.next(),
    return() {
      stop.abort();
      return generator.return(undefined);
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

export function readEntries(path: string, options: ReadOptions): AsyncIterableIterator<LogEntry> {
  if (typeof path !== 'string') throw optionError([], 'readLog takes the path of a file');
  const settings = readSettings(options);
  return oneByOne(
    (signal) => entryBatches(path, settings, signal),
    ({ entry }) => entry,
  );
}

// These two stop at the file's present size, or a loop that also writes to it would never end.

const sizeOf = (path: string): number | undefined => statSync(path, { throwIfNoEntry: false })?.size;

export function entriesSoFar(path: string, settings: ReadSettings): AsyncIterableIterator<LogEntry> {
  const size = sizeOf(path);
  return oneByOne(
    (signal) => entryBatches(path, settings, signal, size),
    ({ entry }) => entry,
  );
}

export function linesSoFar(path: string): AsyncIterableIterator<string> {
  const size = sizeOf(path);
  return oneByOne(
    () => lineBatches(path, undefined, size),
    (line) => line,
  );
}
