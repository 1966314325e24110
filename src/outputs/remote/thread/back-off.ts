import { Denied, TryLater } from '../transport';

/** The first wait in milliseconds, the longest, and the longest while a flush or the exit is waiting. */
const EAGER = { first: 50, longest: 2000, urgent: 200 };
const PATIENT = { first: 2000, longest: 300_000, urgent: 2000 };
/** Quick tries with a wrong login may lock the account. A flush gets one try, and then stops waiting. */
const DENIED = { first: 1000, longest: 60_000, urgent: 200 };
/** The share of a wait that is left to chance, so that many processes don't all come back at once. */
const JITTER = 0.25;
/** A peer that names a longer wait is more likely wrong than right. */
const LONGEST_NAMED_MS = 3_600_000;

/** How long to wait after `error`, the last of so many failures in a row. `chance` is a random number below 1. */
export function retryMs(error: unknown, failures: number, isUrgent: boolean, chance: number): number {
  const asksForPause = error instanceof TryLater;
  const named = asksForPause ? error.waitMs : undefined;
  const usual = error instanceof Denied ? DENIED : EAGER;
  const { first, longest, urgent } = asksForPause && named === undefined ? PATIENT : usual;
  const own = Math.min(first * 2 ** (failures - 1), isUrgent ? urgent : longest) * (1 - JITTER * chance);
  return Math.max(own, Math.min(named || 0, LONGEST_NAMED_MS));
}
