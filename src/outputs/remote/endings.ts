import { setTimeout } from 'node:timers';
import { atExit, exit, finish, hookExit } from '../../host/lifecycle/exit';
import { afterPoll, holdSignals, prepareSignals, releaseSignals, type SignalWork } from '../../host/lifecycle/signals';
import { uptime } from '../../host/stdio/descriptor';

/** An output that has to be emptied before the process ends. */
export interface Drainable {
  /** Nothing would be lost if the process died now. */
  readonly isIdle: boolean;
  readonly wantsSignals: boolean;
  /** Whether it can deliver while this thread is blocked. */
  readonly isIndependent: boolean;
  /** Starts sending all that it holds. */
  beginDrain(since: number): void;
  /** Blocks until all is delivered, for `exitTimeout` from `since` at most, and puts the rest somewhere safe. */
  drain(since: number): void;
}

const LOOK_EVERY_MS = 20;
/** A turn of the event loop that was shorter than this leaves next to no time for a signal to arrive unseen. */
const QUIET_TURN_SECONDS = 0.001;

const open = new Set<Drainable>();
let isWatching = false;
/** A signal has come, and the program has a listener of its own. */
let isShuttingDown = false;

/** Sees to it that the output is drained when the thread ends, until `forget`. */
export function enlist(output: Drainable): void {
  open.add(output);
  hookExit();
  atExit('remote', drainAll);
  if (output.wantsSignals) prepareSignals();
}

export function forget(output: Drainable): void {
  open.delete(output);
}

/** Call after each line. It sees to it that the line is delivered, however the process ends. */
export function guard(output: Drainable): void {
  if (exit.passed) {
    drain([output]);
  } else if (output.wantsSignals) {
    holdSignals(SIGNAL_WORK);
    if (!isWatching) watch();
  }
}

/** They are all sent on their way first, so that their timeouts run side by side. */
function drain(outputs: readonly Drainable[]): void {
  const since = uptime();
  for (const output of outputs) output.beginDrain(since);
  for (const output of outputs) output.drain(since);
}

const drainAll = (): void => drain([...open]);

/**
 * If the program has a listener, the outputs on this thread are left to it, as it may well `await log.close()`. It may
 * raise the signal again instead, as `signal-exit` does.
 */
const SIGNAL_WORK: SignalWork = {
  onSignal(isFatal) {
    if (isFatal) finish();
    else drain([...open].filter((output) => output.isIndependent && output.wantsSignals));
    isShuttingDown = !isFatal;
  },
  onRaise() {
    if (isShuttingDown) drainAll();
  },
};

/** Stops listening once all is delivered. Node drops a signal that is still pending then, so pick a quiet moment. */
function watch(): void {
  const isDelivered = (): boolean => [...open].every((output) => !output.wantsSignals || output.isIdle);
  const look = (): void => {
    if (isDelivered()) afterPoll(stopIfQuiet);
    else watch();
  };
  const stopIfQuiet = (seconds: number): void => {
    isWatching = !isDelivered() || seconds > QUIET_TURN_SECONDS;
    isShuttingDown &&= isWatching;
    if (isWatching) watch();
    else releaseSignals();
  };
  isWatching = true;
  setTimeout(look, LOOK_EVERY_MS).unref();
}
