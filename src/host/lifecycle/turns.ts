import { executionAsyncResource } from 'node:async_hooks';

// Fake timers may replace it later.
const { nextTick } = process;

let turn: { isOver: boolean } | undefined;

/** The running callback, with its ticks and promises. It is over before the event loop calls another. */
export function currentTurn(): { readonly isOver: boolean } {
  if (turn !== undefined) return turn;
  const begun = { isOver: false };
  turn = begun;
  const end = (): void => {
    begun.isOver = true;
    turn = undefined;
  };
  // Node runs all ticks, then all promises, and then the ticks that those have queued.
  nextTick(() => Promise.resolve().then(() => nextTick(end)));
  return begun;
}

/** Whether the running callback is that of a `setTimeout` or `setImmediate`, and not of an interval or a handle. */
export function isInOneShotTimer(): boolean {
  const resource: { _repeat?: unknown } = executionAsyncResource();
  return /^(?:Timeout|Immediate)$/.test(resource.constructor?.name) && !resource._repeat;
}
