import type { TielogError } from '../core/errors';
import { asLogging } from '../core/reentry';
import type { TagHandle } from '../layout/formats';
import { type Entry, recordFor } from '../outputs/output';
import type { Route } from './routes/route';

/** What `log.output(alias)` gives. It stays valid through a `reload` that keeps the alias. */
export interface OutputHandle extends TagHandle {
  /** Writes straight to the output: no level, filter, layout or newline. Fails as a log call does. */
  log(entry: Entry | string): boolean;
  /** As `log.flush(alias)`. */
  flush(): Promise<boolean>;
}

/** What a handle needs of its logger. */
interface Owner {
  failed(route: Route, cause: unknown, caught: boolean): TielogError | undefined;
  flush(routes: readonly Route[]): Promise<boolean>;
}

/** @internal */
export class RouteHandle implements OutputHandle {
  readonly #owner: Owner;
  #route: Route;

  constructor(owner: Owner, route: Route) {
    this.#owner = owner;
    this.#route = route;
  }

  get count(): number {
    return this.#route.count;
  }

  /** Carries the count, and itself, over to the route that replaces this one. */
  moveTo(route: Route): void {
    route.count = this.#route.count;
    route.handle = this;
    this.#route = route;
  }

  log(given: Entry | string): boolean {
    const entry = typeof given === 'string' ? { message: given } : given;
    const record = recordFor(entry);
    try {
      asLogging(() => this.#route.deliver(entry, record));
      return true;
    } catch (error) {
      const fatal = this.#owner.failed(this.#route, error, false);
      if (fatal !== undefined) throw fatal;
      return false;
    }
  }

  flush(): Promise<boolean> {
    return this.#owner.flush([this.#route]);
  }
}
