import { currentStore, runIn, type Store } from '../../core/context';
import { processState } from '../../core/process-state';

// An error that a listener throws has left the request's context by the time that Node reports it.

let thrownIn: Store | undefined;

function forget(): void {
  thrownIn = undefined;
}

/** As `runIn`, but if `work` throws and nobody catches that, the crash is logged in the store too. */
export function runGuarded<T>(store: Store, work: () => T): T {
  let hasThrown = true;
  try {
    const result = runIn(store, work);
    hasThrown = false;
    return result;
  } finally {
    // Catching it would make Node's report point here, and not at the program's line.
    if (hasThrown && thrownIn === undefined) {
      thrownIn = store;
      process.nextTick(forget);
    }
  }
}

/** Lets the listeners for a crash run in the request that threw. Returns an undo function. */
export function followCrashes(): () => void {
  let leave: (() => void) | undefined;
  const first = (): void => {
    const { context } = processState();
    if (thrownIn === undefined || context === undefined) return;
    const outer = currentStore();
    context.enterWith(thrownIn);
    forget();
    leave = () => context.enterWith(outer as Store);
  };
  const last = (): void => {
    // A listener of ours must not be the only one, or the process would go on.
    const isHandled = process.listenerCount('uncaughtException') > 0 && !process.hasUncaughtExceptionCaptureCallback();
    if (leave !== undefined && isHandled) process.once('uncaughtException', leave);
    else leave?.();
    leave = undefined;
  };
  process.prependListener('uncaughtExceptionMonitor', first).on('uncaughtExceptionMonitor', last);
  return () => void process.off('uncaughtExceptionMonitor', first).off('uncaughtExceptionMonitor', last);
}
