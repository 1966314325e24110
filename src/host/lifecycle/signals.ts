// Makes SIGTERM and SIGINT wait for undelivered lines. A listener runs only when the event loop polls, so while there is
// one, a busy program can't be stopped. We therefore listen only while there is something to lose.

import { executionAsyncId, executionAsyncResource } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';
import { constants } from 'node:os';
import { setImmediate, setTimeout } from 'node:timers';
import { types } from 'node:util';
import { isMainThread } from 'node:worker_threads';
import { patch } from '../patch';
import { awaitReader, fullPipe, uptime } from '../stdio/descriptor';
import { hasRawTerminal, restoreTerminals, watchRawMode } from '../stdio/terminal-mode';
import { catchSignals } from './catch-signals';
import { cancelEnding, enlisted, finish, isEnding, listenerRestorers, mayKeepLoopAlive } from './exit';
import { afterFirstWait } from './loading';
import { workers } from './workers';

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
/** The signals that don't end a Node process that has no listener. */
const HARMLESS = /^SIG(?:CHLD|CONT|INFO|PIPE|STOP|TSTP|TTIN|TTOU|URG|USR1|WINCH|XFSZ)$/;

const LOOK_EVERY_MS = 20;
/** A turn of the event loop that was shorter than this leaves next to no time for a signal to arrive unseen. */
const QUIET_TURN_SECONDS = 0.001;
/** After a fatal signal, a reader that takes nothing in this many tries, which last about a second, is given up. */
const LAST_ATTEMPT = 60;

let isPrepared = false;
/** Set while signals are held. */
let unpatchKill: (() => void) | undefined;
let isWatching = false;
let isPolling = false;
/** Until the script first waits for something, Ctrl-C is left to end it at once. */
let takesInterrupts = false;
/** Our listeners are off from a signal until the others have run, since `signal-exit` acts only if it is the only one. */
let isAside = false;
const listening = new Set<NodeJS.Signals>();
/** Node's own handler restores the terminal, and the first listener removes that handler for good. */
const everListened = new Set<NodeJS.Signals>();

const isDelivered = (): boolean => enlisted().every(({ wantsSignals, isIdle }) => !wantsSignals || isIdle);
/** A worker can queue a line at any moment, and can't listen for signals itself. */
const workersMayLog = (): boolean => workers.count > 0 && enlisted().some(({ wantsSignals }) => wantsSignals);

/** Call at set-up, if `holdSignals` is likely to be needed. */
export function prepareSignals(): void {
  if (isPrepared || !isMainThread) return;
  isPrepared = true;
  watchRawMode(update);
  keepListening();
  workers.onChange = () => (workersMayLog() ? holdSignals() : watch());
  afterFirstWait(takeInterrupts);
}

/** Node installs a signal's handler from two listeners of its own, which `removeAllListeners()` takes with the rest. */
function keepListening(): void {
  const emitter: EventEmitter = process;
  const hooks = ['newListener', 'removeListener'].flatMap((event) =>
    emitter
      .listeners(event)
      .filter(({ name }) => name.endsWith('ListeningIfSignal'))
      .map((hook) => ({ event, hook: hook as () => void })),
  );
  listenerRestorers.add(() => {
    for (const { event, hook } of hooks) if (!emitter.listeners(event).includes(hook)) emitter.on(event, hook);
    for (const signal of listening) if (!process.listeners(signal).includes(onSignal)) listening.delete(signal);
    update();
  });
}

/** Makes the signals wait until all is delivered. It is cheap to call again. Only the main thread gets signals. */
export function holdSignals(): void {
  if (!isMainThread) return;
  if (unpatchKill === undefined) {
    prepareSignals();
    unpatchKill = patchKill();
    fullPipe.listener = onFullPipe;
    if (isInCallback()) takesInterrupts = true;
    if (!takesInterrupts) setImmediate(takeInterrupts).unref();
    update();
  }
  if (mayKeepLoopAlive()) pollOnce();
  watch();
}

/** Stops listening once all is delivered. Node drops a signal that is still pending then, so pick a quiet moment. */
function watch(): void {
  if (isWatching || unpatchKill === undefined || workersMayLog()) return;
  const decide = (seconds: number): void => {
    isWatching = false;
    if (!isDelivered() || workersMayLog() || seconds > QUIET_TURN_SECONDS) watch();
    else release();
  };
  isWatching = true;
  setTimeout(() => (isDelivered() ? afterPoll(decide) : decide(Infinity)), LOOK_EVERY_MS).unref();
}

function release(): void {
  unpatchKill?.();
  unpatchKill = fullPipe.listener = undefined;
  update();
}

/** No listener can run while a write waits for a stalled reader, so look for the signals that would end the process. */
function onFullPipe(_fd: number, attempt: number): void {
  const caught = catchSignals([...listening].filter((signal) => process.listenerCount(signal) === 1));
  awaitReader(attempt);
  const signal = caught();
  if (signal !== undefined) die(signal);
}

/** As `finish`, but no stalled reader holds it up: its pipe counts as closed. */
function finishDespitePipes(): void {
  const stalled = new Set<number>();
  const { listener } = fullPipe;
  fullPipe.listener = (fd, attempt) => {
    if (attempt >= LAST_ATTEMPT) stalled.add(fd);
    if (stalled.has(fd)) throw Object.assign(new Error('the reader has stalled'), { code: 'EPIPE' });
    awaitReader(attempt);
  };
  finish();
  fullPipe.listener = listener;
}

/** Calls `then` after the event loop has polled, and so has seen any signal, with the most seconds that can have passed since. */
function afterPoll(then: (seconds: number) => void): void {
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
  const mayDelay = signal !== 'SIGINT' || takesInterrupts || process.listenerCount(signal) > 0;
  return (unpatchKill !== undefined && mayDelay) || (everListened.has(signal) && hasRawTerminal());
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

/** The program's own listeners run next, with no wait. Whatever end they choose leads to `finish`. */
function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) === 1) {
    die(signal);
    return;
  }
  for (const one of enlisted()) one.hurry?.();
  stepAside();
}

function die(signal: NodeJS.Signals): void {
  prepareToDie();
  process.kill(process.pid, signal);
}

function stepAside(): void {
  isAside = true;
  update();
  setImmediate(() => {
    isAside = false;
    update();
  });
}

function prepareToDie(): void {
  // Listen meanwhile, since a signal often comes twice: from the terminal, and from a parent that passes it on.
  isAside = false;
  update();
  finishDespitePipes();
  restoreTerminals();
  stepAside();
  setImmediate(cancelEnding);
}

/** A handler often ends the process by sending it the signal again. No event precedes that, so patch `process.kill`. */
function patchKill(): () => void {
  const { kill } = process;
  let isInUse = true;
  const undo = patch(process, 'kill', (pid, signal) => {
    const name = nameOf(signal ?? 'SIGTERM');
    if (isInUse && name !== undefined && !isEnding() && [process.pid, -process.pid, 0].includes(Number(pid))) {
      if (name === 'SIGINT') takeInterrupts();
      if (process.listenerCount(name) === 0 && !HARMLESS.test(name)) prepareToDie();
      else pollOnce();
    }
    return kill.call(process, pid, signal);
  });
  return () => {
    isInUse = false;
    undo();
  };
}

function nameOf(signal: string | number): string | undefined {
  return Object.entries(constants.signals).find((entry) => entry.includes(signal))?.[0];
}
