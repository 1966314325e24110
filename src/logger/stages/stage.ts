import type { CallRecord } from '../../core/record';
import type { OutputHost } from '../../outputs/output';
import type { RoutePlan } from '../routes/plan';
import type { RouteLayout } from './layout';

/** The rest of a route. False if it dropped the record. Throws if the output does. */
export type Write = (record: CallRecord) => boolean;

/** What a stage may know of its route. The output is not open yet when a stage is made. */
export interface StageHost {
  readonly plan: RoutePlan;
  readonly host: OutputHost;
  readonly layout: RouteLayout;
  /** The lines that it has written. */
  count: number;
  /** Its options show that it reads the caller. */
  readonly needsCaller: boolean;
  /** Set if `sourceMaps` is on. */
  readonly mapStacks: ((text: string) => string) | undefined;
  /** Code of the user's, or an output that may read any part of them, is given its records. */
  readonly sharesRecords: boolean;
  /** Whether the record that is on its way is not to be written, but only kept for `lookBack`. */
  isOnlyKept(record: CallRecord): boolean;
  /** Has `task` run before each flush, and before the route is closed or replaced. */
  beforeFlush(task: () => void): void;
  /** Writes a record that no log call is waiting for. A failure is reported, and never thrown. */
  writeLate(write: Write, record: CallRecord): void;
}

/**
 * Puts one step in front of `next`, or gives undefined if the route's options leave that step off.
 * A step never changes the record that it gets, which other routes share: it passes on a copy.
 */
export type Stage = (route: StageHost, next: Write) => Write | undefined;
