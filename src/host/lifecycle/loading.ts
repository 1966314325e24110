// After a preload the event loop may turn only to load the script. That takes a hook's messages or, in Node 20, file
// reads, which differ from the script's own only in who has asked for them.

import { nativeModule } from '../binding';
import { patch } from '../patch';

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
export function watchLoading(): () => boolean {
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
