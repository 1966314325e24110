import type { BigIntStats } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../core/errors';
import { bytesOf, LineCutter, linesOf } from './lines';

const LOOK_EVERY_MS = 100;

/** A compressed copy keeps its file's time only to the microsecond. */
const TIME_SLACK_NS = 10_000n;

async function unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

const statOf = (file: FileHandle): Promise<BigIntStats> => file.stat({ bigint: true });

/** The lines of a log, without end. Undefined comes whenever the log has fallen still. Takes over `first`. */
export async function* followLines(
  path: string,
  first: FileHandle,
  signal: AbortSignal,
): AsyncGenerator<string[] | undefined> {
  let file = first;
  let cutter = new LineCutter();
  let position = 0;
  async function* readOn(): AsyncGenerator<string[]> {
    for await (const bytes of bytesOf(file)) {
      position += bytes.length;
      yield cutter.push(bytes);
    }
  }
  const held = new Set([first]);
  try {
    while (!signal.aborted) {
      const before = position;
      yield* readOn();
      const [own, atPath] = await Promise.all([statOf(file), unlessMissing(stat(path, { bigint: true }))]);
      const isRotated = atPath !== undefined && atPath.ino !== own.ino;
      const next = isRotated || (own.isFile() && own.size < position) ? await unlessMissing(open(path)) : undefined;
      if (next === undefined) {
        if (position === before) yield undefined;
        await sleep(LOOK_EVERY_MS, undefined, { signal }).catch(() => {});
        continue;
      }
      held.add(next);
      const missed = isRotated ? await missedBetween(path, await statOf(file), await statOf(next), held) : [];
      if (isRotated) yield* readOn();
      yield cutter.end();
      for (const generation of missed) yield* linesOf(generation);
      held.delete(next);
      await Promise.all([...held].map((handle) => handle.close()));
      held.clear();
      held.add(next);
      [file, cutter, position] = [next, new LineCutter(), 0];
    }
  } finally {
    await Promise.all([...held].map((handle) => handle.close()));
  }
}

/** The numbered files that came and went between two looks, oldest first. Each handle is added to `held`. */
async function missedBetween(
  path: string,
  old: BigIntStats,
  current: BigIntStats,
  held: Set<FileHandle>,
): Promise<FileHandle[]> {
  const found: [FileHandle, BigIntStats][] = [];
  // A rotation that is under way leaves a gap in the numbers, and moves files that were seen already.
  for (let number = 1, gaps = 0; gaps < 2; number++) {
    const file =
      (await unlessMissing(open(`${path}.${number}`))) ?? (await unlessMissing(open(`${path}.${number}.gz`)));
    gaps = file === undefined ? gaps + 1 : 0;
    if (file === undefined) continue;
    held.add(file);
    const stats = await statOf(file);
    if (stats.ino === old.ino) return found.map(([handle]) => handle).reverse();
    if (stats.ino === current.ino) found.length = 0;
    else if (!found.some(([, other]) => other.ino === stats.ino)) found.push([file, stats]);
  }
  // The old file was compressed, deleted or given another name.
  const newer = found.filter(([, stats]) => stats.mtimeNs > old.mtimeNs + TIME_SLACK_NS);
  return newer.map(([handle]) => handle).reverse();
}
