import { setImmediate, setTimeout } from 'node:timers';
import { isMainThread } from 'node:worker_threads';
import { uptime } from '../../host/descriptor';
import { atExit, exit, finish } from '../../host/exit';
import { patch } from '../../host/patch';

/** An output that has to be emptied before the process ends. */
export interface Drainable {
  readonly isEmpty: boolean;
  readonly wantsSignals: boolean;
  /** Whether it can deliver while this thread is blocked. */
  readonly isIndependent: boolean;
  /** Starts sending all that it holds. */
  hurry(): void;
  /** Blocks until all is delivered, for `exitTimeout` from `since` at most, and sends the rest to the fallback. */
  drain(since: number): void;
}

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
const LOOK_EVERY_MS = 20;
/** A turn of the event loop that was shorter than this leaves next to no time for a signal to arrive unseen. */
const QUIET_TURN_SECONDS = 0.001;

/** The outputs that have been logged to since they were last seen empty. */
const undelivered = new Set<Drainable>();
let listening = false;
let watching = false;
let polling = false;
let unpatchKill: (() => void) | undefined;

/** Call after each line. It sees to it that the line is delivered, however the process ends. */
export function guard(output: Drainable): void {
  if (!undelivered.has(output)) {
    undelivered.add(output);
    atExit('remote', drainAll);
  }
  if (exit.passed) {
    drainAll();
    return;
  }
  if (output.wantsSignals && isMainThread && !listening) listen(true);
  if (listening && !polling) {
    // A signal is acted on only when the loop polls. Without this, a program with nothing else to do would miss it.
    polling = true;
    afterPoll(() => {
      polling = false;
    });
  }
  if (!watching) watch();
}

/** They are all sent on their way first, so that their timeouts run side by side. */
function drain(outputs: readonly Drainable[]): void {
  const since = uptime();
  for (const output of outputs) undelivered.delete(output);
  for (const output of outputs) output.hurry();
  for (const output of outputs) output.drain(since);
}

const drainAll = (): void => drain([...undelivered]);

function listen(on: boolean): void {
  listening = on;
  if (!on) unpatchKill?.();
  for (const signal of SIGNALS) {
    if (on) process.prependListener(signal, onSignal);
    else process.off(signal, onSignal);
  }
}

/** The listener is gone before the others run: `signal-exit` acts only if it is the last one. */
function onSignal(signal: NodeJS.Signals): void {
  const isLast = process.listenerCount(signal) === 1;
  if (isLast) finish();
  drain([...undelivered].filter((output) => isLast || output.isIndependent));
  listen(false);
  if (isLast) process.kill(process.pid, signal);
  else if (undelivered.size > 0) awaitShutdown();
}

/**
 * The outputs on this thread are left to the program's handler, which may well `await log.close()`. If it raises the
 * signal again instead, as `signal-exit` does, no event tells of that, so `process.kill` has to.
 */
function awaitShutdown(): void {
  const { kill } = process;
  const undo = patch(process, 'kill', (pid, signal) => {
    if (unpatchKill !== undefined && pid === process.pid && signal !== 0) drainAll();
    return kill.call(process, pid, signal);
  });
  unpatchKill = () => {
    unpatchKill = undefined;
    undo();
  };
  setImmediate(() => listening || undelivered.size === 0 || listen(true));
}

/** Two immediates have a poll between them. `then` gets how long ago that poll can have been. */
function afterPoll(then: (seconds: number) => void): void {
  setImmediate(() => {
    const before = uptime();
    setImmediate(() => then(uptime() - before));
  });
}

/** Stops listening once all is delivered. Node drops a signal that is still pending then, so pick a quiet moment. */
function watch(): void {
  const forgetEmpty = (): boolean => {
    for (const output of undelivered) if (output.isEmpty) undelivered.delete(output);
    return undelivered.size === 0;
  };
  const look = (): void => {
    if (forgetEmpty()) afterPoll(stopIfQuiet);
    else watch();
  };
  const stopIfQuiet = (seconds: number): void => {
    watching = !forgetEmpty() || seconds > QUIET_TURN_SECONDS;
    if (watching) watch();
    else listen(false);
  };
  watching = true;
  setTimeout(look, LOOK_EVERY_MS).unref();
}
