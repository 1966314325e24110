// Finds the moment at which the script first waits for something. The event loop's first turn is not always that moment.
// After a preload the loop may turn only to load the script: for a module hook's messages or, in Node 20, for file reads.
// And from Node 22, `await import()` reads its files synchronously, so the loop doesn't turn at all.

import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { setImmediate, setTimeout } from 'node:timers';
import { nativeModule } from '../binding';
import { patch } from '../patch';
import { nodeFlags } from './thread-settings';

/** Node publishes here when an import has settled. */
const IMPORTED = 'tracing:module.import:asyncStart';

/** Calls `listener`, perhaps more than once, when the script has waited for a timer, for I/O or for an `import()`. */
export function afterFirstWait(listener: () => void): void {
  const onImported = (message: unknown): void => {
    // The script itself is imported with no parent, and a preload from the working folder.
    const { parentURL = '/' } = message as { parentURL?: string };
    if (!String(parentURL).endsWith('/')) listener();
  };
  const isPreloaded = nodeFlags().some((flag) => /^(?:--import|--require|-r)\b/.test(flag));
  const isLoadingScript = isPreloaded ? watchLoading() : () => false;
  const look = (): void => {
    if (isLoadingScript()) {
      setImmediate(look).unref();
      return;
    }
    unsubscribe(IMPORTED, onImported);
    listener();
  };
  subscribe(IMPORTED, onImported);
  setImmediate(look).unref();
  // The script's first timer may be due before any immediate runs. This one is due earlier.
  setTimeout(look).unref();
}

interface FsBinding {
  openFileHandle(...args: unknown[]): Promise<{ close(): Promise<void> }>;
}

/** Enough to reach the bottom of the loader's stack. */
const FRAMES = 30;

/** Whether Node's loader is the caller, and not for an `import()`, whose stack ends at the loader's own method. */
function isCalledByLoader(): boolean {
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', FRAMES);
  const stack = String(new Error().stack);
  Reflect.set(Error, 'stackTraceLimit', limit);
  return stack.includes('node:internal/modules/esm/load:') && !/ModuleLoader\.import .*$/.test(stack);
}

/** Call during a preload. Ask the result at each turn of the event loop, until it says that the script has begun. */
function watchLoading(): () => boolean {
  const fs = nativeModule<FsBinding>('fs');
  const open = fs?.openFileHandle;
  const isAnyFileBusy = (active: string[]): boolean => active.some((type) => /^(?:FSReq|CloseReq)/.test(type));
  if (fs === undefined || open === undefined) return () => isLoading(isAnyFileBusy);

  let reads = 0;
  let isInUse = true;
  const done = (): number => reads--;
  const undo = patch(fs, 'openFileHandle', (...args) => {
    const opening = open.apply(fs, args);
    if (!isInUse || !isCalledByLoader()) return opening;
    reads++;
    opening.then((file) => {
      const { close } = file;
      file.close = () => close.call(file).finally(done);
    }, done);
    return opening;
  });
  return () => {
    isInUse &&= isLoading(() => reads > 0);
    if (!isInUse) undo();
    return isInUse;
  };
}

function isLoading(isReading: (active: string[]) => boolean): boolean {
  const active = process.getActiveResourcesInfo?.() ?? [];
  if (process.mainModule !== undefined || active.includes('Timeout')) return false;
  return active.includes('MessagePort') || isReading(active);
}
