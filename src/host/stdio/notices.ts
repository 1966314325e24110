// tielog's own messages. They never pass through a route, since the route may be what failed.

import { processState } from '../../core/process-state';
import { workerValue } from '../inherit/worker-values';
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
export function firstTimes(seen = new Set<string>()): (key: string) => boolean {
  return (key) => {
    if (seen.has(key)) return false;
    if (seen.add(key).size > MOST_KEYS) seen.delete(seen.values().next().value as string);
    return true;
  };
}

const saidKeys = workerValue<Set<string>>('said');
let isNew: ((key: string) => boolean) | undefined;

/** True only the first time that this thread is asked about a key. A worker starts with its parent's keys. */
export function once(key: string): boolean {
  if (isNew === undefined) {
    const said = saidKeys.get() ?? new Set<string>();
    saidKeys.set(said);
    isNew = firstTimes(said);
  }
  return isNew(key);
}

/**
 * For a notice that any thread may be the first to give. Call it at set-up, before workers start. The function that it
 * returns is true once in all, for this thread and for the workers that ask to `inherit` the key.
 */
export function onceInProcess(key: string, inherit: boolean): () => boolean {
  const shared = workerValue<Int32Array>(`said.${key}`);
  const inherited = inherit ? shared.get() : undefined;
  const flag = inherited ?? new Int32Array(new SharedArrayBuffer(4));
  shared.set(flag);
  return () => Atomics.exchange(flag, 0, 1) === 0;
}

/** Prints a message unless it has been printed before. */
export function warnOnce(message: string): void {
  if (once(message)) warnOnStderr(message);
}
