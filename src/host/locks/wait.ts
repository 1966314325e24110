import { pause, uptime } from '../stdio/descriptor';

/** Long synchronous work. It yields wherever it may be put aside, and `blocked` while it waits for another process. */
export type Steps<T = void> = Generator<'blocked' | undefined, T>;

/** The longest that blocked work is left before it tries again. */
export const BLOCKED_MS = 2;
/** A writer holds a lock for microseconds, so a few tries in a row are cheaper than a sleep. */
const QUICK_TRIES = 8;

/**
 * Calls `attempt` until it succeeds or `seconds` have passed, and returns whether it succeeded. flock has no timeout
 * of its own, so every wait for a lock polls. `leastRounds` is for work that the program may keep aside past its deadline.
 */
export function* pollLock(attempt: () => boolean, seconds: number, leastRounds = 1): Steps<boolean> {
  for (let round = 1, deadline = uptime() + seconds; ; round++) {
    for (let tries = round === 1 ? QUICK_TRIES : 1; tries > 0; tries--) if (attempt()) return true;
    if (round >= leastRounds && uptime() >= deadline) return false;
    yield 'blocked';
  }
}

/** As `pollLock`, blocking the thread. */
export const waitForLock = (attempt: () => boolean, seconds: number): boolean => toTheEnd(pollLock(attempt, seconds));

/** Runs steps with no break, and sleeps while they are blocked. */
export function toTheEnd<T>(steps: Steps<T>): T {
  for (let waits = 0; ; ) {
    const { done, value } = steps.next();
    if (done) return value;
    if (value === 'blocked') pause(waits++, BLOCKED_MS);
  }
}
