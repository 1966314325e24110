import { executionAsyncResource } from 'node:async_hooks';
import { setImmediate } from 'node:timers';

let turn: { isOver: boolean } | undefined;

/** This turn of the event loop, with its ticks and promises. Asking keeps no process alive. */
export function currentTurn(): { readonly isOver: boolean } {
  if (turn !== undefined) return turn;
  const begun = { isOver: false };
  turn = begun;
  setImmediate(() => {
    begun.isOver = true;
    turn = undefined;
  }).unref();
  return begun;
}

/** Whether the running callback is that of a `setTimeout` or `setImmediate`, and not of an interval or a handle. */
export function isInOneShotTimer(): boolean {
  const resource: { _repeat?: unknown } = executionAsyncResource();
  return /^(?:Timeout|Immediate)$/.test(resource.constructor?.name) && !resource._repeat;
}
