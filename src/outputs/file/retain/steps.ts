import { pause } from '../../../host/stdio/descriptor';

/** Long synchronous work. It yields wherever it may be put aside, and `blocked` while it waits for another process. */
export type Steps<T = void> = Generator<'blocked' | undefined, T>;

/** How long blocked work is left before it tries again. */
export const BLOCKED_MS = 2;

export function toTheEnd<T>(steps: Steps<T>): T {
  for (let waits = 0; ; ) {
    const { done, value } = steps.next();
    if (done) return value;
    if (value === 'blocked') pause(waits++, BLOCKED_MS);
  }
}
