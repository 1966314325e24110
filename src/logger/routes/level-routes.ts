import type { CallRecord } from '../../core/record';
import type { Verdict } from './levels';
import type { Route } from './route';

/** The routes that take one level. A source keeps this, so a level that none takes costs one test. */
export class LevelRoutes {
  isTaken = false;
  routes: readonly Route[] = [];
  /** One of them is sure to read the caller of any record that has no category. */
  readsCaller = false;
  /** One of them is sure to read the whole message. If none is, a record is made without it. */
  readsMessage = false;
  /** One of them writes only some records of this level, by `moduleLevels` or `sample`. */
  isSelective = false;
  /** A call that nothing takes is worth a notice, because the logger has never had an output. */
  lacksOutput = false;

  choose(all: readonly Route[], rank: number): void {
    const routes = all.filter((route) => route.takes(rank));
    this.routes = routes;
    this.isTaken = routes.length > 0;
    this.readsMessage = routes.some((route) => route.readsMessage && route.writes(rank));
    this.isSelective = routes.some(({ levels }) => levels.isDisputed(rank) || levels.isSampled(rank));
    this.readsCaller = routes.some(({ needsCaller, levels, plan: { settings } }) => {
      const isSure = !settings.filterMessage && !settings.skipMessage && !levels.isSampled(rank);
      return levels.isDisputed(rank) || (needsCaller && isSure);
    });
  }
}

/** Each route's verdict. The message is made only if one of them is going to write it. */
export function verdictsOn(record: CallRecord, routes: readonly Route[]): Verdict[] {
  return routes.map((route) => {
    const verdict = route.levels.verdictOn(record, record.rank);
    if (verdict === 'write' && route.readsMessage) record.rendered();
    return verdict;
  });
}
