// The end of a thread. Every way to end leads to `finish`, which empties all that holds lines, against one deadline:
//
//   a natural end, exit(), abort(), a crash ── hookExit ──┐
//   a signal that the program doesn't handle ─ signals.ts ─┴─ finish: lines → batches → workers → deliveries → files
//
// A worker that is ended from outside runs no more code, so it must hold nothing; see workers.ts.

import { isMainThread } from '../inherit/worker-values';
import { isPatchable, patch } from '../patch';
import { uptime } from '../stdio/descriptor';

/**
 * `lines` and `batches` feed the deliveries, `workers` stops adding to them, and `files` is the upkeep of old logs.
 * `cancelled` runs only if the thread doesn't end after all.
 */
type Stage = 'lines' | 'batches' | 'workers' | 'files' | 'cancelled';

/** Lines that are waiting for something outside the process, such as a server or a full disk. */
export interface Drainable {
  /** Nothing would be lost if the process died now. */
  readonly isIdle: boolean;
  /** Whether SIGTERM and SIGINT should wait for it. */
  readonly wantsSignals: boolean;
  /** Starts sending all that it holds, and doesn't wait. */
  hurry?(): void;
  /**
   * Starts sending, and returns a function that blocks until all is delivered or the output's timeout has passed,
   * counted from the uptime `since`. That function then puts the remaining lines somewhere safe.
   */
  drain(since: number): () => void;
}

const tasks: Record<Stage, Set<() => void>> = {
  lines: new Set(),
  batches: new Set(),
  workers: new Set(),
  files: new Set(),
  cancelled: new Set(),
};
const drainables = new Set<Drainable>();
let isHooked = false;
let isInExitEvent = false;
/** The uptime at which the ending began. Every timeout is counted from it. */
let endingSince: number | undefined;
let isFinishing = false;
let hasEmptied = false;

/** True once the ending has begun: nothing may be held back any more. */
export const isEnding = (): boolean => endingSince !== undefined;

/**
 * False from the first `beforeExit`. An immediate would then bring that event again, and if its listener logs, the
 * process would never end.
 */
export const mayKeepLoopAlive = (): boolean => !hasEmptied;

function onEmptyLoop(): void {
  hasEmptied = true;
}

/** Runs `task`, which must be synchronous and never throw, when the thread ends. */
export function atExit(stage: Stage, task: () => void): void {
  tasks[stage].add(task);
}

export function cancelAtExit(stage: Stage, task: () => void): void {
  tasks[stage].delete(task);
}

/** Drains `one` when the thread ends, until `forget`. */
export function enlist(one: Drainable): void {
  drainables.add(one);
}

export function forget(one: Drainable): void {
  drainables.delete(one);
}

export const enlisted = (): Drainable[] => [...drainables];

function run(stage: Stage): void {
  for (const task of tasks[stage]) task();
}

/** Empties everything. Call it only if the thread is about to end. */
export function finish(): void {
  const since = endingSince ?? uptime();
  endingSince = since;
  isFinishing = true;
  run('lines');
  run('batches');
  run('workers');
  isFinishing = false;
  // All are started before any is waited for, so that their timeouts run at the same time.
  for (const wait of enlisted().map((one) => one.drain(since))) wait();
  run('files');
}

/** Call after queueing a line. If `finish` has passed already, it delivers the line now and returns true. */
export function drainIfLate(one: Drainable): boolean {
  if (endingSince !== undefined && !isFinishing) one.drain(endingSince)();
  return endingSince !== undefined;
}

/** Undoes `finish` for a process that has outlived its fatal signal, as process 1 of a container does. */
export function cancelEnding(): void {
  endingSince = undefined;
  run('cancelled');
}

/** Call at set-up, if `atExit` or `enlist` may be needed. Inside an exit listener it is too late to add another. */
export function hookExit(): void {
  if (isHooked) return;
  isHooked = true;
  if (Reflect.get(process, '_exiting') === true) endingSince = uptime();
  listen();
  patchRemoval();
  finishBefore('abort');
  finishBefore('execve');
}

/** For a method of `process` that ends the program with no `exit` event. It returns only by throwing. */
function finishBefore(name: string): void {
  const host = process as unknown as Record<string, (...args: unknown[]) => unknown>;
  const earlier = host[name];
  if (earlier === undefined || !isMainThread || !isPatchable(process, name)) return;
  patch(host, name, (...args) => {
    const wasEnding = isEnding();
    finish();
    try {
      return earlier.apply(process, args);
    } finally {
      if (!wasEnding) cancelEnding();
    }
  });
}

function listen(): void {
  if (!process.listeners('exit').includes(finishLast)) process.prependListener('exit', finishLast);
  if (!process.listeners('beforeExit').includes(onEmptyLoop)) process.prependListener('beforeExit', onEmptyLoop);
  if (!process.listeners('uncaughtExceptionMonitor').includes(prepareForCrash))
    process.on('uncaughtExceptionMonitor', prepareForCrash);
}

/** Run after each `process.removeAllListeners`, from `hookExit` on. No event would do: the call can remove its listeners too. */
export const listenerRestorers = new Set<() => void>([listen]);

function patchRemoval(): void {
  if (!isPatchable(process, 'removeAllListeners')) return;
  const { removeAllListeners } = process;
  patch(process, 'removeAllListeners', function (this: NodeJS.Process, ...args) {
    const result = removeAllListeners.apply(this, args);
    for (const restore of listenerRestorers) restore();
    return result;
  });
  Reflect.defineProperty(process, 'removeAllListeners', { enumerable: false });
}

/** `signal-exit` patches `emit`, and runs its hooks when the listeners are done. */
const hasLateHooks = (): boolean => Object.hasOwn(process, 'emit');

/**
 * The program's own exit listeners may still log, and no listener can be added behind them now. So follow them by
 * whichever way the thread is going: `process.exit()` ends in `reallyExit`, and a natural end runs microtasks.
 */
function finishLast(): void {
  const host = process as { reallyExit?: (code?: number) => void };
  const { reallyExit } = host;
  if (reallyExit === undefined || (process.listeners('exit').at(-1) === finishLast && !hasLateHooks())) {
    finish();
    return;
  }
  host.reallyExit = (code) => {
    host.reallyExit = reallyExit;
    finish();
    reallyExit.call(process, code);
  };
  void Promise.resolve().then(finish);
  isInExitEvent = true;
}

/**
 * A crash neither calls `reallyExit` nor runs microtasks, so `finishLast` can't follow the listeners. And after a throw
 * inside an exit listener or an `uncaughtException` handler, Node emits no further event.
 */
function prepareForCrash(): void {
  const handled = process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback();
  if (isInExitEvent) finish();
  else if (handled) finishIfHandlerThrows();
  // Deno emits no `exit` after a crash.
  else if ('deno' in process.versions) finish();
  else if (hasLateHooks()) finishAfterEmit();
  else process.once('exit', finish);
}

/** Flushes the batches now, since a handler may never return. Then wraps the next `emit`, which runs the handlers. */
function finishIfHandlerThrows(): void {
  run('batches');
  const host = process as { emit(event: string, ...args: unknown[]): boolean };
  const { emit } = host;
  const undo = patch(host, 'emit', (event, ...args) => {
    undo();
    let hasThrown = event === 'uncaughtException';
    try {
      const isHeard = emit.call(process, event, ...args);
      hasThrown = false;
      return isHeard;
    } finally {
      if (hasThrown) finish();
    }
  });
}

/** Finishes after the `exit` event, and after the hooks of whoever else has patched `emit`. */
function finishAfterEmit(): void {
  const host = process as { emit(event: string, ...args: unknown[]): boolean };
  const { emit } = host;
  host.emit = (event, ...args) => {
    try {
      return emit.call(process, event, ...args);
    } finally {
      if (event === 'exit') finish();
    }
  };
}
