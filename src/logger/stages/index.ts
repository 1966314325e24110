import { context } from './context';
import { filter } from './filter';
import { lookBack, repeats } from './held';
import { lines } from './lines';
import { outputView } from './output-view';
import { redaction } from './redaction';
import { shape } from './shape';
import { sourceMaps } from './source-maps';
import type { Stage, StageHost, Write } from './stage';
import { tidy } from './tidy';

/** A record's way, in order. The layout comes last, and is never off. */
const STAGES: readonly Stage[] = [
  context,
  filter,
  repeats,
  lookBack,
  shape,
  outputView,
  tidy,
  sourceMaps,
  redaction,
  lines,
];

/** Puts a route's stages together. */
export function joinStages(route: StageHost): Write {
  return STAGES.reduceRight((next, stage) => stage(route, next) ?? next, route.layout.write);
}
