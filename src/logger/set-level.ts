// Reading and changing levels in a running logger. This is not loaded on demand, since a level is often changed to
// look into a process that is in trouble, and that may be unable to open a file.

import { check, optionError, rawOptions } from '../config/check';
import { isPlainObject } from '../config/kinds';
import { describe } from '../core/errors';
import { LEVELS, NOTHING } from '../core/levels';
import { splitLevels } from './routes/module-levels';
import { mergeSettings, RANGE_OPTIONS, ROUTE_OPTIONS } from './routes/options';
import { checkRange } from './routes/plan';
import type { Route } from './routes/route';
import type { Router } from './routes/router';

/** The routes that follow the logger's level. */
const followers = ({ routes }: Router): Route[] => routes.filter(({ levels }) => !levels.isOwn);

/** The mildest level of the routes that follow the logger's, or of all if none does. */
export function levelName(router: Router, category: string | undefined): string {
  const following = followers(router);
  const bounds = (following.length > 0 ? following : router.routes).map(({ levels }) =>
    category === undefined ? levels.max : levels.boundFor(category),
  );
  if (bounds.length === 0) bounds.push(router.defaults.level ?? router.base.level);
  return LEVELS[Math.max(...bounds.filter((bound) => bound !== NOTHING))] ?? 'nothing';
}

/** The level often comes from a signal handler or an admin page, so a wrong one is reported and not thrown. */
export function changeLevel(router: Router, value: unknown, category: string | undefined): void {
  try {
    const { level, moduleLevels } =
      typeof value === 'string' ? splitLevels(value) : { level: value ?? String(value), moduleLevels: undefined };
    const given = check(ROUTE_OPTIONS, rawOptions({ level, moduleLevels }));
    const ofCategory =
      category === undefined || level === undefined ? undefined : { ...moduleLevels, [category]: level };
    const change = ofCategory ? check(ROUTE_OPTIONS, rawOptions({ moduleLevels: ofCategory })) : given;
    const routes = followers(router);
    if (routes.length === 0 && router.routes.length > 0)
      throw optionError(
        [],
        'each output has a level of its own; change one with setLevel(alias, { level }), or give the level beside the outputs',
      );
    for (const { levels } of routes) checkRange(levels.min, change.level ?? levels.max, []);
    for (const { levels } of routes) levels.expect(given.moduleLevels);
    for (const { levels } of routes)
      levels.set(levels.min, change.level ?? levels.max, new Map([...levels.modules, ...(change.moduleLevels ?? [])]));
    router.defaults = mergeSettings(router.defaults, change);
    router.arrange();
  } catch (error) {
    router.failures.report(optionError([], `the level was not changed: ${describe(error)}`));
  }
}

export function changeRange(router: Router, { levels, plan }: Route, range: unknown): void {
  const { minLevel = levels.min, level } = check(
    RANGE_OPTIONS,
    rawOptions(isPlainObject(range) ? range : { level: range }),
  );
  checkRange(minLevel, level ?? levels.max, [plan.settings.alias ?? plan.typeName]);
  levels.set(minLevel, level ?? levels.max);
  levels.isOwn ||= level !== undefined;
  router.arrange();
}
