import type { CallRecord } from '../../core/record';
import { context } from './context';
import { filter } from './filter';
import { lookBack, repeats } from './held';
import { lines } from './lines';
import { outputView, toRun } from './output-view';
import { redaction } from './redaction';
import { shape } from './shape';
import { sourceMaps } from './source-maps';
import type { Stage, StageHost, Write } from './stage';
import { tidy } from './tidy';

/** A record's way, in order: whether it is written, and then how. The layout comes last, and is never off. */
const CHOOSING: readonly Stage[] = [context, filter, repeats, lookBack, toRun];
const WRITING: readonly Stage[] = [shape, outputView, tidy, sourceMaps, redaction, lines];

/** Another way of writing, for some of a route's records. */
export interface Branch {
  takes(record: CallRecord): boolean;
  readonly route: StageHost;
}

const join = (stages: readonly Stage[], route: StageHost, last: Write = route.layout.write): Write =>
  stages.reduceRight((next, stage) => stage(route, next) ?? next, last);

/** Puts a route's stages together. */
export function joinStages(route: StageHost, branch?: Branch): Write {
  const usual = join(WRITING, route);
  if (branch === undefined) return join(CHOOSING, route, usual);
  const other = join(WRITING, branch.route);
  return join(CHOOSING, route, (record) => (branch.takes(record) ? other : usual)(record));
}
