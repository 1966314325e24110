// SIGTERM and SIGINT. A listener runs only when the event loop polls, so while there is one, a busy program can't be
// stopped. We therefore listen for as short a time as will do.

import { executionAsyncId, executionAsyncResource } from 'node:async_hooks';
import { constants } from 'node:os';
import { setImmediate } from 'node:timers';
import { types } from 'node:util';
import { isMainThread } from 'node:worker_threads';
import { patch } from '../patch';
import { uptime } from '../stdio/descriptor';
import { hasRawTerminal, restoreTerminals, watchRawMode } from '../stdio/terminal-mode';

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/** Work that a signal must not cut off. */
export interface SignalWork {
  /** Runs before the program's own listeners. With none, `isFatal` is true and the process dies next. */
  onSignal(isFatal: boolean): void;
  /** Runs just before the process sends itself any signal. */
  onRaise(): void;
}

let work: SignalWork | undefined;
let isPrepared = false;
/** Until the script has returned to the event loop, Ctrl-C is left to end it at once. */
let takesInterrupts = false;
let isPolling = false;
/** From a signal until its other listeners have run: `signal-exit` acts only if it is the last one. */
let isAside = false;
let unpatchKill: (() => void) | undefined;
const listening = new Set<NodeJS.Signals>();
/** Node's own handler restores the terminal, and the first listener removes that handler for good. */
const everListened = new Set<NodeJS.Signals>();

/** Call at set-up, if `holdSignals` may be needed. */
export function prepareSignals(): void {
  if (isPrepared || !isMainThread) return;
  isPrepared = true;
  watchRawMode(update);
  // After a preload the loop may turn just to load the script, so there only a turn after the first line counts.
  const flags = `${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS ?? ''}`;
  if (!/(?:^|\s)(?:--import|--require|-r)\b/.test(flags)) setImmediate(takeInterrupts).unref();
}

/** Makes the signals wait for `held`, until `releaseSignals`. It is cheap to call again. Only the main thread can. */
export function holdSignals(held: SignalWork): void {
  if (!isMainThread) return;
  if (work === undefined) {
    work = held;
    patchKill();
    if (isInCallback()) takesInterrupts = true;
    if (!takesInterrupts) setImmediate(takeInterrupts).unref();
    update();
  }
  pollOnce();
}

export function releaseSignals(): void {
  work = undefined;
  unpatchKill?.();
  update();
}

/** Two immediates have a poll between them. `then` gets how many seconds ago that poll can have been. */
export function afterPoll(then: (seconds: number) => void): void {
  setImmediate(() => {
    const before = uptime();
    setImmediate(() => then(uptime() - before));
  });
}

/** Without this, a program with nothing else to do would end and miss a signal that is pending. */
function pollOnce(): void {
  if (isPolling) return;
  isPolling = true;
  afterPoll(() => {
    isPolling = false;
  });
}

/** Whether the event loop has called the running code. A script's own code and its ticks have no such resource. */
function isInCallback(): boolean {
  const resource = executionAsyncResource();
  const isTick = Object.getPrototypeOf(resource) === Object.prototype;
  return executionAsyncId() > 1 && !isTick && !types.isPromise(resource) && !('runInAsyncScope' in resource);
}

function takeInterrupts(): void {
  takesInterrupts = true;
  update();
}

function isWanted(signal: NodeJS.Signals): boolean {
  if (isAside) return false;
  // A listener of the program's delays the signal anyway.
  if (work !== undefined && (signal !== 'SIGINT' || takesInterrupts || process.listenerCount(signal) > 0)) return true;
  return everListened.has(signal) && hasRawTerminal();
}

function update(): void {
  for (const signal of SIGNALS) {
    if (!isWanted(signal)) {
      if (listening.delete(signal)) process.off(signal, onSignal);
    } else if (!listening.has(signal)) {
      listening.add(signal);
      everListened.add(signal);
      process.prependListener(signal, onSignal);
    }
  }
}

function onSignal(signal: NodeJS.Signals): void {
  const isFatal = process.listenerCount(signal) === 1;
  work?.onSignal(isFatal);
  if (isFatal) restoreTerminals();
  isAside = true;
  update();
  if (isFatal) process.kill(process.pid, signal);
  setImmediate(() => {
    isAside = false;
    update();
  });
}

/** No event tells that the process signals itself, so `process.kill` has to. */
function patchKill(): void {
  const { kill } = process;
  let isInUse = true;
  const undo = patch(process, 'kill', (pid, signal) => {
    if (isInUse && signal !== 0 && [process.pid, -process.pid, 0].includes(Number(pid))) {
      if (signal === 'SIGINT' || signal === constants.signals.SIGINT) takeInterrupts();
      work?.onRaise();
      pollOnce();
    }
    return kill.call(process, pid, signal);
  });
  unpatchKill = () => {
    isInUse = false;
    undo();
  };
}
