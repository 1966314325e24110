import { types } from 'node:util';
import { type Causes, newStorage, processState } from './process-state';

/** Whether the running code is an output, a filter or a tag, or work that one of them began. */
export function insideLogging(): boolean {
  const state = processState();
  return state.depth > 0 || isSure(state.causes?.getStore());
}

const isSure = (causes: Causes | undefined): boolean => causes !== undefined && causes.isSure?.() !== false;

/** Runs code of the user's in such a way that what it prints at once is not caught. */
export function asLogging<T>(work: () => T): T {
  const state = processState();
  state.depth++;
  try {
    return work();
  } finally {
    state.depth--;
  }
}

/**
 * Whether an output of `logger` began the current asynchronous work. With `orMayHave`, the answer is also yes when the
 * work has only inherited that output's async context, and may be the program's own.
 */
export function causedBy(logger: object, orMayHave = false): boolean {
  const causes = processState().causes?.getStore();
  return causes?.includes(logger) === true && (orMayHave || isSure(causes));
}

/** Runs a user's code so that whatever it logs later, after an `await` or a timer, is known to come from `logger`. */
export function traced<T>(logger: object, work: () => T, isSure?: () => boolean): T {
  const state = processState();
  state.causes ??= newStorage();
  return state.causes.run(Object.assign([...(state.causes.getStore() ?? []), logger], { isSure }), work);
}

/** Runs `work` as the program's own, though an output may have begun the current asynchronous work. */
export function untraced<T>(work: () => T): T {
  const { causes } = processState();
  return causes === undefined ? work() : causes.run(undefined as never, work);
}

/** Whether a user's code has given a promise, of any library. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
}

/** `fn`, traced if it is declared `async`. Other filters and tags are spared the cost of tracing. */
export function tracedIfAsync<A extends unknown[], R>(logger: object, fn: (...args: A) => R): (...args: A) => R {
  return types.isAsyncFunction(fn) ? (...args) => traced(logger, () => fn(...args)) : fn;
}
