import { type FileHandle, open, stat } from 'node:fs/promises';
import { bytesOf, unpacked } from './bytes';
import { type InputFile, unlessMissing } from './input-file';
import { LineCutter, linesOf, type Pause } from './lines';
import { type LogPaths, missedBetween, statOf } from './missed-files';

const MOST_TRIES = 50;

const inodeAt = async (path: string): Promise<bigint | undefined> =>
  (await unlessMissing(stat(path, { bigint: true })))?.ino;

/** The lines of a log from `start`, without end. It never waits: after a pause, the caller does. Closes `first`. */
export async function* followLines(log: LogPaths, first: InputFile, start: number): AsyncGenerator<string[] | Pause> {
  let file = first.handle;
  let cutter = new LineCutter((await first.byReturn()) ?? false);
  let position = start;
  async function* readOn(): AsyncGenerator<string[]> {
    // Each poll stops at the present size, or a busy log would starve the others.
    const bytes = first.isPipe ? bytesOf(file, null) : bytesOf(file, position, (await file.stat()).size);
    for await (const chunk of bytes) {
      position += chunk.length;
      yield cutter.push(chunk);
    }
  }
  const held = new Set([file]);
  const closeAllBut = (kept?: FileHandle): Promise<unknown> =>
    Promise.all([...held].filter((one) => one !== kept && held.delete(one)).map((one) => one.close()));
  try {
    for (let hasGrown = false, tries = 0; ; ) {
      const before = position;
      yield* readOn();
      hasGrown ||= position > before;
      const path = log.live();
      const [own, atPath] = await Promise.all([statOf(file), inodeAt(path)]);
      const isRotated = atPath !== undefined && atPath !== own.ino;
      const next = isRotated || (own.isFile() && own.size < position) ? await unlessMissing(open(path)) : undefined;
      if (next === undefined) {
        yield hasGrown ? 'grown' : 'still';
        hasGrown = false;
        continue;
      }
      held.add(next);
      const missed = isRotated ? await missedBetween(log, file, next, held) : [];
      // Another rotation meanwhile may have put a later file among them.
      if (isRotated && ++tries < MOST_TRIES && (await inodeAt(log.live())) !== (await statOf(next)).ino) {
        await closeAllBut(file);
        continue;
      }
      if (isRotated) yield* readOn();
      yield cutter.end();
      for (const generation of missed) yield* linesOf(unpacked(bytesOf(generation, 0), path), false);
      await closeAllBut(next);
      [file, cutter, position, tries] = [next, new LineCutter(false), 0, 0];
    }
  } finally {
    await closeAllBut();
  }
}

/** Adds a pause when a pipe has given nothing for `ms`. With `repeats`, it adds more for as long as that lasts. */
export async function* withPauses(
  lines: AsyncGenerator<string[] | Pause>,
  ms: number,
  repeats: boolean,
): AsyncGenerator<string[] | Pause> {
  let isReading = false;
  let wake = (): void => {};
  const arrive = (): void => {
    isReading = false;
    wake();
  };
  try {
    for (;;) {
      const next = lines.next();
      isReading = true;
      next.then(arrive, arrive);
      do {
        await new Promise<void>((resolve) => {
          const timer = setTimeout(resolve, ms);
          wake = () => resolve(void clearTimeout(timer));
        });
        if (isReading) yield 'still';
      } while (isReading && repeats);
      const { done, value } = await next;
      if (done) return;
      yield value;
    }
  } finally {
    // A read of a pipe can't be called off, so it is not waited for.
    const ended = lines.return(undefined).catch(() => {});
    if (!isReading) await ended;
  }
}
