// tielog's own messages. They never pass through a route, since the route may be what failed.

import { processState } from '../../core/process-state';
import { writeLastResort } from './streams';

/** Prints one of tielog's own messages on the real stderr: as text, or as a record where the screen has only those. */
export function warnOnStderr(message: string): void {
  const text = `tielog: ${message}`;
  if (held !== undefined) held.push(message);
  else if (!processState().wraps.at(-1)?.showNotice?.(text)) writeLastResort('stderr', `${text}\n`);
}

let held: string[] | undefined;

/** Runs a wrap's set-up, and prints its notices only afterwards, when it is known whether they have to be JSON. */
export function holdingNotices<T>(work: () => T): T {
  const [outer, own]: [typeof held, string[]] = [held, []];
  held = own;
  try {
    return work();
  } finally {
    held = outer;
    for (const message of own) warnOnStderr(message);
  }
}

/** Bounds the memory of a program whose troubles keep changing. Past it, the oldest key is forgotten. */
const MOST_KEYS = 1000;

/**
 * Makes a function that is true only the first time it is given each key. Use one for each thing whose notices should
 * start afresh with it, such as an output.
 */
export function firstTimes(): (key: string) => boolean {
  const seen = new Set<string>();
  return (key) => {
    if (seen.has(key)) return false;
    if (seen.add(key).size > MOST_KEYS) seen.delete(seen.values().next().value as string);
    return true;
  };
}

/** True only the first time that this thread asks about a key. */
export const once = firstTimes();

/** Prints a message unless this thread has printed it before. */
export function warnOnce(message: string): void {
  if (once(message)) warnOnStderr(message);
}
