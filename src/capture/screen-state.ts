import { LEVELS } from '../core/levels';
import type { Route } from '../logger/route';
import type { Router } from '../logger/router';
import { Screen } from '../outputs/screen';

export const isScreen = (route: Route): boolean => route.output instanceof Screen;

export const isRawScreen = (route: Route): boolean => isScreen(route) && route.output.takesRecords === false;

/** What a wrap needs to know of its logger's screen, kept up to date as the routes change. */
export class ScreenState {
  mode: 'none' | 'on' | 'raw' = 'none';
  readonly #router: Router;
  #kept: boolean[] = [];

  constructor(router: Router) {
    this.#router = router;
    router.watchers.add(this.#update);
    this.#update();
  }

  stop(): void {
    this.#router.watchers.delete(this.#update);
  }

  /** Whether an output other than the screen takes a level. */
  readonly isKept = (rank: number): boolean => this.#kept[rank] === true;

  readonly #update = (): void => {
    const byRank = LEVELS.map((_level, rank) => this.#router.at(rank).routes);
    const isOn = byRank.some((routes) => routes.some(isScreen));
    this.mode = this.#router.routes.some(isRawScreen) ? 'raw' : isOn ? 'on' : 'none';
    this.#kept = byRank.map((routes) => !routes.every(isScreen));
  };
}
