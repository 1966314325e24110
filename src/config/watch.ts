import { statSync } from 'node:fs';
import { clearTimeout, setTimeout } from 'node:timers';

const LOOK_EVERY_MS = 200;
/** A change counts once the files have been still for this long, so that one is not read half-written. */
const SETTLE_MS = 50;

function stateOf(files: readonly string[]): string {
  const one = (file: string): string => {
    try {
      const { ino, size, ctimeMs } = statSync(file);
      return `${ino} ${size} ${ctimeMs}`;
    } catch {
      return 'missing';
    }
  };
  return files.map(one).join();
}

/**
 * Calls `changed` after one of the files has changed, and returns a function that stops watching.
 * `changed` may give other files to watch.
 * It polls the paths, which follows a save-by-rename, a swapped link and a network mount alike.
 */
export function watchFiles(first: readonly string[], changed: () => readonly string[] | undefined): () => void {
  let files = first;
  let loaded = stateOf(files);
  let seen = loaded;
  let timer: NodeJS.Timeout | undefined;
  const look = (): void => {
    const now = stateOf(files);
    const isStill = now === seen;
    seen = now;
    timer = setTimeout(look, isStill ? LOOK_EVERY_MS : SETTLE_MS).unref();
    if (!isStill || now === loaded) return;
    loaded = now;
    const next = changed() ?? files;
    if (next.join() !== files.join()) loaded = stateOf(next);
    files = next;
  };
  look();
  return () => clearTimeout(timer);
}
