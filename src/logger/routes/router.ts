import { optionError } from '../../config/check';
import { PathMemory } from '../../config/paths';
import { failure, TielogError } from '../../core/errors';
import { LEVELS, RANK, severityOf } from '../../core/levels';
import { processState } from '../../core/process-state';
import type { CallRecord } from '../../core/record';
import { asLogging, causedBy } from '../../core/reentry';
import { loadSourceMaps } from '../../host/stack/caller';
import { writeLastResort } from '../../host/stdio/streams';
import { areSame, remark } from '../../outputs/output';
import { Failures } from '../failures';
import { RouteHandle } from '../output-handle';
import type { Write } from '../stages/stage';
import { LevelRoutes, verdictsOn } from './level-routes';
import type { RouteSettings } from './options';
import { type BaseSettings, LOGGER_BASE, type PlanContext, type RoutePlan, WRAP_BASE, within } from './plan';
import { remarksOnRoutes } from './remarks';
import { Route } from './route';
import type { SecretRules } from './secret-rules';
import { LoggerTags } from './tags';

const FIRST_PRIORITY = 10;

/** Buffers a record until its continuation lines have come. It must write that record before any later one. */
export interface Holder {
  /** Another record has come. */
  giveWay(): void;
  /** The outputs are about to be flushed or closed. */
  release(): void;
}

/** The inside of a logger, which its children and its sources share: the routes, and the passing of records to them. */
export class Router implements PlanContext {
  readonly base: BaseSettings;
  readonly failures: Failures = new Failures(this);
  readonly tags: LoggerTags = new LoggerTags(this);
  readonly paths: PathMemory = new PathMemory();
  /** Called whenever the routes or their ranges have changed. */
  readonly watchers = new Set<() => void>();
  defaults: RouteSettings = {};
  /** A wrap's rules of redaction, which apply to each route that has no `redact` of its own. */
  rules: SecretRules | undefined = undefined;
  routes: readonly Route[] = [];
  needsCaller = false;
  closed = false;
  holder: Holder | undefined;
  readonly #levels: readonly LevelRoutes[] = LEVELS.map(() => new LevelRoutes());
  readonly #state = processState();
  #busy = false;

  constructor(base: BaseSettings = LOGGER_BASE) {
    this.base = base;
  }

  /** Sets whether the first log call is to report that the logger has no output. */
  expectOutput(isExpected: boolean): void {
    for (const level of this.#levels) level.lacksOutput = isExpected;
  }

  sayNoOutput(): true {
    this.expectOutput(false);
    const advice = "add one, such as screen: true or file: 'app.log'";
    this.failures.report(new TielogError('EOPTION', `this Logger has no output, so its lines go nowhere; ${advice}`));
    return true;
  }

  at(rank: number): LevelRoutes {
    return this.#levels[rank] as LevelRoutes;
  }

  /**
   * Gives the record to each route of its level, or to `only` those. False if a write failed; throws instead if that
   * route says so.
   */
  dispatch(record: CallRecord, only?: readonly Route[]): boolean {
    const { routes: all, readsMessage, isSelective } = this.#levels[record.rank] as LevelRoutes;
    let routes = only ?? all;
    if (this.#busy) return passOver(record);
    if (this.#state.causes !== undefined && causedBy(this, true)) {
      // If it isn't certain that one of the user's outputs printed this line, write it to the other outputs only.
      routes = causedBy(this) ? [] : routes.filter(({ output }) => !output.isUsersCode);
      if (routes.length === 0) return passOver(record);
    }
    this.holder?.giveWay();
    if (readsMessage) record.rendered();
    const verdicts = isSelective ? verdictsOn(record, routes) : undefined;
    let fine = true;
    let fatal: TielogError | undefined;
    this.#busy = true;
    this.#state.depth++;
    try {
      for (let index = 0; index < routes.length; index++) {
        const route = routes[index] as Route;
        try {
          const verdict = verdicts?.[index];
          if (verdict === undefined ? route.write(record) : route.follow(verdict, record)) route.failing = false;
        } catch (error) {
          fine = false;
          fatal = this.failed(route, error, record.stream !== undefined, fatal);
        }
      }
    } finally {
      this.#busy = false;
      this.#state.depth--;
      record.end();
    }
    if (fatal !== undefined) throw fatal;
    return fine;
  }

  /** Writes a record outside any log call. As in `dispatch`, what an output prints meanwhile bypasses the routes. */
  readonly #writeLate = (route: Route, write: Write, record: CallRecord): void => {
    const wasBusy = this.#busy;
    this.#busy = true;
    try {
      if (asLogging(() => write(record))) route.failing = false;
    } catch (error) {
      this.failed(route, error, true);
    } finally {
      this.#busy = wasBusy;
    }
  };

  /** Deals with a failed write, and gives the error that the call is to throw, if any. */
  failed(route: Route, cause: unknown, caught: boolean, earlier?: TielogError): TielogError | undefined {
    const error = failure(`the ${route.plan.typeName} output failed`, cause);
    const throws = !caught && earlier === undefined && route.plan.settings.dieOnErrors !== false;
    const isKnown = route.failing && (caught || this.failures.handler === undefined);
    route.failing = true;
    if (throws || isKnown) this.failures.note(error);
    else this.failures.report(error);
    return throws ? error : earlier;
  }

  /** The route of an alias. A wrap's screen also answers to `screen`, unless that is an alias. */
  named(alias: string, routes: readonly Route[] = this.routes): Route | undefined {
    const route = routes.find(({ plan }) => plan.settings.alias === alias);
    if (route !== undefined || alias !== 'screen') return route;
    const screens = routes.filter(({ plan }) => plan.typeName === 'screen' && plan.base === WRAP_BASE);
    return screens.find(({ plan }) => plan.settings.alias === undefined) ?? screens[0];
  }

  /** Throws if these plans could not be added beside `others`. Opens nothing. */
  check(plans: readonly RoutePlan[], others: readonly Route[]): void {
    const aliases = new Set(others.map((route) => route.plan.settings.alias));
    for (const plan of plans) {
      const { alias } = plan.settings;
      if (alias !== undefined && aliases.has(alias))
        throw optionError(plan.source.path, `the alias '${alias}' is taken`);
      aliases.add(alias);
      this.tags.fields(plan);
      within(plan.source, () => plan.type.validateTags?.(plan.options, (name) => Boolean(this.tags.find(name, plan))));
    }
  }

  /** Opens all the outputs, or none. */
  add(plans: readonly RoutePlan[], resumed = false): Route[] {
    const added = this.#open(plans, this.routes, resumed);
    this.arrange([...this.routes, ...added]);
    return added;
  }

  /** Swaps in a new set of routes, or changes nothing. No line can come between the old set and the new. */
  reload(plans: readonly RoutePlan[]): void {
    const old = this.routes;
    const replaces = (plan: RoutePlan, route: Route): boolean =>
      plan.settings.alias === undefined
        ? plan.typeName === route.plan.typeName && areSame(plan.source.values, route.plan.source.values)
        : plan.settings.alias === route.plan.settings.alias;
    const staying = old.filter(
      (route) => route.plan.settings.removeOnReload === false && !plans.some((plan) => replaces(plan, route)),
    );
    const leaving = old.filter((route) => !staying.includes(route));
    const added = this.#open(plans, staying, true, leaving);
    const screen = this.named('screen', added);
    for (const route of added) {
      const { alias = route === screen ? 'screen' : undefined } = route.plan.settings;
      const former = alias === undefined ? undefined : this.named(alias, leaving);
      const isSame = former?.plan.settings.alias === route.plan.settings.alias;
      if (isSame && former?.handle instanceof RouteHandle) former.handle.moveTo(route);
    }
    this.arrange([...staying, ...added]);
    // If an output has called this, its line is still on the way to the old routes.
    if (this.#busy) void Promise.resolve().then(() => this.#retire(leaving));
    else this.#retire(leaving);
  }

  /** Sets `rules`, for the routes that are open and for later ones. */
  useRules(rules: SecretRules | undefined): void {
    this.rules = rules;
    for (const route of this.routes) route.useRules(rules);
    this.arrange();
  }

  remove(routes: readonly Route[]): void {
    const present = routes.filter((route) => this.routes.includes(route));
    this.arrange(this.routes.filter((route) => !routes.includes(route)));
    this.#retire(present);
  }

  #open(
    plans: readonly RoutePlan[],
    others: readonly Route[],
    resumed: boolean,
    leaving: readonly Route[] = [],
  ): Route[] {
    if (this.closed) throw new TielogError('ECLOSED', 'the logger is closed');
    this.check(plans, others);
    const { failures, tags } = this;
    const oldOutputs = leaving.map(({ output }) => output);
    const host = {
      owner: this,
      resumed,
      leaving: oldOutputs,
      report: failures.report,
      tags,
      writeLate: this.#writeLate,
    };
    const routes: Route[] = [];
    try {
      for (const plan of plans) routes.push(new Route(plan, host));
    } catch (error) {
      for (const route of routes)
        void this.#call(route, () => (route.output.discard ?? route.output.close)?.call(route.output));
      throw error;
    }
    const opened = routes.map(({ output }) => output);
    for (const [index, route] of routes.entries()) {
      route.priority = route.plan.settings.priority ?? FIRST_PRIORITY + others.length + index;
      route.handle = new RouteHandle(this, route);
      route.useRules(this.rules);
      route.output.start?.(opened);
    }
    // The new routes keep their host, and must not keep the old outputs alive through it.
    oldOutputs.length = 0;
    for (const message of remarksOnRoutes(plans, routes, others)) remark(host, message);
    return routes;
  }

  /**
   * Sorts the routes and rebuilds the table of routes by level. Call it after any change of the routes or their
   * levels.
   */
  arrange(routes: readonly Route[] = this.routes): void {
    this.routes = routes.toSorted((one, other) => one.priority - other.priority);
    for (const [rank, level] of this.#levels.entries()) level.choose(this.routes, rank);
    if (routes.length > 0 || this.closed) this.expectOutput(false);
    this.needsCaller = this.#levels.some(
      (level) => level.readsCaller || level.routes.some((route) => route.needsCaller),
    );
    if (this.needsCaller) loadSourceMaps();
    for (const watcher of this.watchers) watcher();
  }

  /** Closings of removed routes that are still under way. */
  readonly #closings = new Set<Promise<boolean>>();

  #retire(routes: readonly Route[]): void {
    for (const route of routes.filter(({ closed }) => !closed)) {
      route.flushStages();
      route.closed = true;
      const closing = this.#call(route, () => route.output.close?.());
      this.#closings.add(closing);
      void closing.then(() => this.#closings.delete(closing));
    }
  }

  flush(routes: readonly Route[] = this.routes): Promise<boolean> {
    this.holder?.release();
    for (const route of routes) route.flushStages();
    const flushes = routes.map((route) => route.closed || this.#call(route, () => route.output.flush?.()));
    return Promise.all([...flushes, ...this.#closings]).then((results) => !results.includes(false));
  }

  close(): Promise<boolean> {
    this.holder?.release();
    this.closed = true;
    this.#retire(this.routes);
    this.arrange();
    return this.flush([]);
  }

  /** Calls an output at once, and turns every way of failing into a report and false. */
  async #call(route: Route, work: () => unknown): Promise<boolean> {
    try {
      return (await asLogging(work)) !== false;
    } catch (error) {
      this.failures.report(failure(`the ${route.plan.typeName} output failed`, error));
      return false;
    }
  }
}

/** A line that an output, a filter or a tag logs to its own logger goes straight to the real stream, to avoid a loop. */
function passOver(record: CallRecord): true {
  const { stream, message, rank } = record.rendered();
  writeLastResort(stream ?? (severityOf(rank) <= RANK.warning ? 'stderr' : 'stdout'), `${message}\n`);
  return true;
}
