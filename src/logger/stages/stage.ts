import type { CallRecord } from '../../core/record';
import type { OutputHost } from '../../outputs/output';
import type { RoutePlan } from '../plan';
import type { RouteLayout } from './layout';

/** The rest of a route. False if it dropped the record. Throws if the output does. */
export type Write = (record: CallRecord) => boolean;

/** What a stage may know of its route. The output is not open yet when a stage is made. */
export interface StageHost {
  readonly plan: RoutePlan;
  readonly host: OutputHost;
  readonly layout: RouteLayout;
}

/**
 * Puts one step in front of `next`, or gives undefined if the route's options leave that step off.
 * A step never changes the record that it gets, which other routes share: it passes on a copy.
 */
export type Stage = (route: StageHost, next: Write) => Write | undefined;
