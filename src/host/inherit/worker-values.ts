// All that a thread passes to its workers. It goes as Node's environment data, of which a worker gets a copy as it
// starts: a later change reaches only later workers, unless the value is shared memory. Every installed copy of the
// package reads these, so a new shape needs a new name.
//
// Child processes get variables in place of this: see `OWN_MARKS` in capture/wrap/environment.ts.

import { hasLoaded } from '../binding';

let loaded: typeof import('node:worker_threads') | undefined;

function threads(): typeof import('node:worker_threads') {
  // `require` is the second choice, since jest's stops working once its test file has ended.
  loaded ??= process.getBuiltinModule?.('node:worker_threads') ?? require('node:worker_threads');
  return loaded as NonNullable<typeof loaded>;
}

/** Loading that module is a tenth of a wrap's start-up. Until Node has loaded it, this is no worker, and no value is set. */
const mayHaveValues = (): boolean => loaded !== undefined || hasLoaded('internal/worker') !== false;

export const isMainThread: boolean = !mayHaveValues() || threads().isMainThread;

type Name =
  | 'variables' // The preload's `TIELOG_` variables.
  | 'preload' // The preload's folder, its last good config, and the streams that a parent process reads.
  | 'redact' // The wrap's rules of redaction.
  | 'notes' // What to tell child processes.
  | 'relay' // How one worker sends its writes to its parent. It is set only while that worker is constructed.
  | 'workers' // The locks that make a worker safe to terminate.
  | `queues ${string}` // The main thread's remote queues, by the package's version.
  | 'program' // The base name of the main script.
  | 'script' // The paths of the main script.
  | 'said' // The notices that have been given.
  | `said.${string}`; // A shared flag for one notice that any thread may be the first to give.

export interface WorkerValue<T> {
  /** What this thread has set, or else what it inherited. */
  get(): T | undefined;
  set(value: T | undefined): void;
}

export function workerValue<T>(name: Name): WorkerValue<T> {
  const key = `tielog.${name}`;
  return {
    get: () => (mayHaveValues() ? (threads().getEnvironmentData(key) as T | undefined) : undefined),
    set(value) {
      if (value !== undefined || mayHaveValues()) threads().setEnvironmentData(key, value as object);
    },
  };
}
