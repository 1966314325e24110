import { typed } from '../config/check';
import type { ConfigSource, ReadConfig } from '../config/load';
import type { ErrorHandler } from './failures';
import { takeHandler } from './options';
import { type PlanContext, planRoutes, type RoutePlan } from './plan';

/** A config that has been read and checked. */
export interface PlannedConfig extends Pick<ReadConfig, 'files' | 'locating'> {
  readonly plans: RoutePlan[];
  readonly onError: ErrorHandler | undefined;
}

export function planConfig(source: ConfigSource, context: PlanContext): PlannedConfig {
  const { options, files, locating } = (require('../config/load') as typeof import('../config/load')).readConfig(
    source,
  );
  return locating(() => {
    const [onError, rest] = takeHandler(typed(options));
    return { plans: planRoutes(rest, context)[0], onError, files, locating };
  });
}
