// What a worker and the thread that started it know of each other. `workers.ts` sets it up.

import type { StreamName } from '../../core/process-state';
import type { Answers } from './children';

/** What a worker's preload is told. */
export interface Relay {
  readonly channel: string;
  /** What the worker is to see as `process.execArgv`: without our preload, and with the flags that it may not be given. */
  readonly execArgv: readonly string[];
  /** The streams that Node would pipe to the parent's own. */
  readonly piped: readonly StreamName[];
  /** The streams that a thread above reads itself, as after `new Worker(file, { stdout: true })`. */
  readonly answers: Answers;
  /** The `DescriptorPolicy` of stdout and of stderr, kept up to date by the wrap. */
  readonly policies: Uint8Array;
  /** One cell, in which the worker's wrap leaves an index into `CRASHES`. */
  readonly crash: Uint8Array;
}

/**
 * One write of a worker's: to its stream, or to a descriptor, where it may have been shown already. Or else it is more of
 * an `unfinished` line that the worker's wrap is holding, where no bytes mean that the line has been logged.
 */
export type Relayed = readonly [
  to: StreamName,
  data: string | Uint8Array,
  way: 'stream' | 'descriptor' | 'shown' | 'unfinished',
];

/** What a worker's wrap has done with its fatal error: nothing, given it to the outputs, or shown it on the screen too. */
const CRASHES = [undefined, 'logged', 'shown'] as const;
type Crash = (typeof CRASHES)[number];

/** Set in a worker, by its preload. */
export const parent: { relay?: Relay; post?(write: Relayed): void } = {};
let lastCrash: { readonly error: unknown; readonly how: Crash } | undefined;

export function tellParentOfCrash(how: Crash): void {
  const { relay } = parent;
  // The parent keeps a stream that is not piped to itself.
  const isSeen = how !== 'shown' || relay?.piped.length === 2;
  relay?.crash.fill(CRASHES.indexOf(isSeen ? how : 'logged'));
}

/** What has been done with an error, if it is the one that a worker has just died of. */
export function crashOfWorker(error: unknown): Crash {
  const how = lastCrash !== undefined && Object.is(lastCrash.error, error) ? lastCrash.how : undefined;
  lastCrash = undefined;
  return how;
}

/** Called in the parent, with the error that a worker has died of. */
export function noteCrash(error: unknown, { crash }: Relay): void {
  lastCrash = { error, how: CRASHES[Atomics.load(crash, 0)] };
}
