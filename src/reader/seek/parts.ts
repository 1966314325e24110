import { RANK } from '../../core/levels';
import type { LogShape } from '../entries/log-shape';
import type { InputFile } from '../files/input-file';
import type { ParsedEntry } from '../parsed-entry';
import type { Query } from '../query/options';
import { Bisection, beginsAfter, beginsBefore, DISORDER, LARGE, openingOf, slackAt } from './bisect';
import type { Range } from './skim';

// Short cuts only narrow what is read: the same filters and the same counting then run over what is left. So one that
// meets a fault can just give up, and the reading itself reports the fault.

/** A stretch of a file that has to be read. With no `end`, it runs to the file's. */
export interface Part {
  readonly file: InputFile;
  start: number;
  end?: number | undefined;
  /** Set if it is skimmed for the entries of this range. */
  readonly range?: Range | undefined;
}

const sizeOf = (files: readonly InputFile[]): number =>
  files.reduce((sum, { path, size }) => sum + size * (path.endsWith('.gz') ? 10 : 1), 0);

// `lookBack` may write a line of the range any time after it, and only skimming finds that. If the log shows a sign of
// such lines, it is skimmed to its end. Otherwise it is skimmed this far past the range, and on to an error, which
// would have flushed them.
const LEAST_SKIMMED = 32 * 1024 * 1024;

/** The files from the last one that begins before `since`. */
async function filesSince(files: readonly InputFile[], since: number, zone: string | undefined) {
  for (let at = files.length - 1; sizeOf(files.slice(0, at)) >= LARGE; at--) {
    if (await beginsBefore(files[at] as InputFile, since - slackAt(since, zone)).catch(() => false))
      return files.slice(at);
  }
  return files;
}

/** The parts of a log's files, which come oldest first, that may hold entries of the range. */
export async function partsInRange(all: readonly InputFile[], query: Query, shape: LogShape): Promise<Part[]> {
  const { since, until, level = RANK.debug } = query;
  if ((since ?? until) === undefined || sizeOf(all) < LARGE) return all.map((file) => ({ file, start: 0 }));
  const zone = shape.timezone;
  const files = since === undefined ? all : await filesSince(all, since, zone);
  const parts: Part[] = [];
  let hasLookBack = [shape, ...(shape.others ?? [])].some(({ lookBack }) => Boolean(lookBack));
  /** Whether only failures are wanted, which aren't held back. */
  const ignoresLookBack = level <= RANK.error && !hasLookBack;
  let isCleared = false;
  let toSkim = LEAST_SKIMMED;
  for (const [at, file] of files.entries()) {
    const part: Part = { file, start: 0, range: { since, until } };
    try {
      const isLater = until !== undefined && at > 0 && (await beginsAfter(file, until + slackAt(until, zone)));
      if (isLater && (ignoresLookBack || (isCleared && toSkim <= 0 && !hasLookBack))) break;
      const bisection = await Bisection.of(file);
      if (bisection !== undefined) {
        hasLookBack ||= bisection.hasLookBack;
        const place = until === undefined ? file.size : await bisection.after(until, slackAt(until, zone));
        if (place < file.size) {
          const cleared: number | undefined = isCleared ? place : bisection.clearedAfter(place);
          const far = hasLookBack || cleared === undefined ? file.size : Math.max(cleared, place + toSkim);
          part.end = await file.entryAfter(Math.min(ignoresLookBack ? place : far, file.size));
          isCleared = cleared !== undefined;
          toSkim -= file.size - place;
        }
        if (since !== undefined) part.start = await bisection.before(since, slackAt(since, zone), place);
      } else if (isLater) {
        const opening = await openingOf(file);
        hasLookBack ||= opening.hasLookBack;
        isCleared ||= opening.isCleared;
        toSkim -= sizeOf([file]);
      }
    } catch {
      [part.start, part.end] = [0, undefined];
    }
    parts.push(part);
    if ((part.end ?? file.size) < file.size) break;
  }
  return parts;
}

async function* blocksOf({ file, start, end }: Part): AsyncGenerator<[number, number | undefined]> {
  if (!(await file.canSeek())) return yield [start, end];
  for await (const [from, to] of file.blocksBefore(end ?? file.size)) {
    yield [Math.max(from, start), to];
    if (from <= start) return;
  }
}

/** The end of the parts, from far enough back to hold the last entries that are taken. */
export async function lastParts(
  parts: readonly Part[],
  { last = 0, merge }: Query,
  takes: (found: ParsedEntry) => boolean,
  onBytes: (count: number) => void,
): Promise<Part[]> {
  let count = 0;
  /** An entry's place in a merge depends on the latest time before it, so a merge goes back until that is settled. */
  let settledBefore: number | undefined;
  try {
    for (const [index, part] of [...parts.entries()].reverse()) {
      if (part.file.isPipe || (index === 0 && !(await part.file.canSeek()))) break;
      for await (const [start, end] of blocksOf(part)) {
        // The entry at the very end may be half written, and not pass once it is whole.
        const hadEnough = count > last;
        let latest = Number.NEGATIVE_INFINITY;
        for await (const batch of part.file.entries(start, end, onBytes, part.range)) {
          for (const found of batch) {
            if (takes(found)) count++;
            latest = Math.max(latest, found.time ?? latest);
          }
        }
        if (hadEnough) settledBefore = Math.max(settledBefore ?? Number.NEGATIVE_INFINITY, latest - DISORDER);
        const isFarEnough = merge ? settledBefore !== undefined && latest < settledBefore : count > last;
        if (isFarEnough) return [{ ...part, start }, ...parts.slice(index + 1)];
      }
    }
  } catch {
    // All of it is read.
  }
  return [...parts];
}
