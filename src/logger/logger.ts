import { inspect } from 'node:util';
import { check, forCaller, nearest, optionError, rawOptions } from '../config/check';
import type { ConfigSource } from '../config/load';
import { PathMemory } from '../config/paths';
import { type Context, NO_CONTEXT } from '../core/context';
import { failure, TielogError } from '../core/errors';
import { type LevelBound, NOTHING, RANK } from '../core/levels';
import { merged } from '../core/merged';
import { CallRecord } from '../core/record';
import type { Source } from '../core/source';
import { formatMessage } from '../core/text/message';
import { sourceAt } from '../host/stack/caller';
import type { TagFunction } from '../layout/formats';
import { type ChildOptions, childOptions } from './child-options';
import { type PlannedConfig, planConfig, takeSource, withHandler } from './configure';
import { lastFailureOfAll } from './failures';
import { addLevelMethods, type LevelMethods, splitLevel, warnOfLevelField } from './level-methods';
import { type ConfigOptions, type LoggerOptions, type Outputs, type OutputTypes, takeHandler } from './options';
import type { OutputHandle } from './output-handle';
import { isOutputKey } from './registry';
import { categories, MOST_CATEGORIES } from './routes/module-levels';
import { type LevelRange, mergeSettings, ROUTE_OPTIONS, type RouteOptions, routeSettings } from './routes/options';
import { planRoutes, WRAP_BASE, withRules } from './routes/plan';
import type { Route } from './routes/route';
import { Router } from './routes/router';
import { allRules } from './routes/secret-rules';
import { changeLevel, changeRange, levelName } from './set-level';

const dumped = (values: readonly unknown[]): string =>
  values.map((value) => inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null })).join(' ');

export interface Logger extends LevelMethods {
  /**
   * `level`: the level of the routes that have none of their own; on a child with a category, that category's.
   * Assigning to it is `setLevel(level)`, except in a subclass, where it makes an ordinary field. It is declared by a
   * pattern, because a property would conflict with a subclass's private field or method of that name.
   */
  // biome-ignore lint/suspicious/noExplicitAny: no other type both reads as a string and admits any subclass's `level`
  [level: `level${string}` & `${string}level`]: any;
}

/** Sends each record to the outputs whose routes take it. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the constructor adds the level methods from their table
export class Logger {
  readonly #router: Router;
  #category: string | undefined;
  #context: Context | undefined;

  /** Route options with no output beside them become the defaults of later `add`s. */
  constructor(options?: LoggerOptions & ConfigOptions);
  /** @internal */
  constructor(router: Router);
  constructor(options: LoggerOptions | Router = {}) {
    this.#router = options instanceof Router ? options : new Router();
    addLevelMethods(
      this,
      this.#router,
      (source, rank, args) => this.#log(source, rank, args),
      (rank) => this.#takes(rank),
    );
    if (options instanceof Router) return;
    this.#router.expectOutput(true);
    forCaller(new.target, () => this.#add(options));
  }

  /** @internal */
  static levelOf(logger: Logger): string {
    return levelName(logger.#router, logger.#category);
  }

  /** @internal */
  static routerOf(logger: Logger): Router {
    return #router in logger ? logger.#router : classOf(logger).routerOf(logger);
  }

  /** @internal Logs a record that was made elsewhere, with the logger's category and context. */
  static dispatch(logger: Logger, record: CallRecord, only?: readonly Route[]): boolean {
    if (!(#router in logger)) return classOf(logger).dispatch(logger, record, only);
    record.category = logger.#category;
    if (logger.#context !== undefined) {
      record.context = record.context === NO_CONTEXT ? logger.#context : merged(record.context, logger.#context);
    }
    return logger.#router.dispatch(record, only);
  }

  #log(source: Source, rank: number, args: readonly unknown[]): boolean {
    const { isTaken, readsMessage, lacksOutput } = this.#router.at(rank);
    if (!isTaken) return !lacksOutput || this.#router.sayNoOutput();
    return Logger.dispatch(this, new CallRecord(source, rank, args, readsMessage ? source.render(args) : undefined));
  }

  /** Without a category the answer would need the caller, so it is yes if any caller's record would be taken. */
  #takes(rank: number): boolean {
    const category = this.#category;
    return category === undefined || this.#router.at(rank).routes.some(({ levels }) => levels.takes(category, rank));
  }

  /** The message of the last failure of any logger. */
  static errstr(): string | undefined {
    return lastFailureOfAll()?.message;
  }

  /** The message of this logger's last failure. */
  errstr(): string | undefined {
    return this.#router.failures.last?.message;
  }

  /** Logs at the level that the first argument names, or else at `info`. */
  log(...args: unknown[]): boolean {
    if (args.length === 1) warnOfLevelField(args[0]);
    // Here and below, `!!` prevents a tail call, which in Bun would lose the caller.
    return !!this.#log(SOURCES.log, ...splitLevel(args, RANK.info));
  }

  /** As `log`, with the stack, and by default at `debug`. */
  trace(...args: unknown[]): boolean {
    return !!this.#log(SOURCES.trace, ...splitLevel(args, RANK.debug));
  }

  /** Logs a value to its full depth, by default at `debug`. */
  dump(...args: unknown[]): boolean {
    return !!this.#log(SOURCES.dump, ...splitLevel(args, RANK.debug));
  }

  /** Logs, by default at `emergency`; flushes; and throws a TielogError with the code `EDIED`. */
  die(...args: unknown[]): never {
    const [rank, rest] = splitLevel(args, RANK.emergency);
    let details: { cause: unknown } | undefined;
    try {
      this.#log(SOURCES.die, rank, rest);
    } catch (cause) {
      details = { cause };
    }
    void this.flush();
    const error = new TielogError('EDIED', formatMessage(rest), details);
    Error.captureStackTrace(error, Logger.prototype.die);
    throw error;
  }

  /** Adds outputs: all of them, or none and a TielogError. */
  add(options: LoggerOptions & ConfigOptions): this;
  add<Type extends string>(type: Type, options?: Type extends keyof OutputTypes ? Outputs<Type> : object): this;
  add(first: LoggerOptions | string, options: unknown = {}): this {
    forCaller(Logger.prototype.add, () => this.#add(typeof first === 'string' ? { [first]: options } : first));
    return this;
  }

  #add(options: unknown): void {
    const router = this.#router;
    const [onError, given] = takeHandler(rawOptions(options));
    const [source, rest] = takeSource(given);
    router.paths.noting(() => {
      const [plans, shared] = planRoutes(rest, router, ['onError', 'config']);
      const defaults = mergeSettings(router.defaults, shared);
      const config = source === undefined ? undefined : planConfig(source, { base: router.base, defaults });
      const rules = config && allRules(defaults.redact, config.shared.redact);
      const open = () => router.add([...plans, ...(config?.plans ?? [])].map((plan) => withRules(plan, rules)));
      withHandler(router.failures, onError ?? config?.onError, () => (config ? config.locating(open) : open()));
      if (plans.length === 0) router.defaults = defaults;
      // If logging was switched off on purpose, don't warn that the logger has no output.
      if (
        shared.level === NOTHING ||
        Object.entries(rest.values).some(([key, value]) => isOutputKey(key) && value === false)
      )
        router.expectOutput(false);
    });
  }

  /** The output with this alias. */
  output(alias: string): OutputHandle | undefined {
    let route: Route | undefined;
    this.#attempt(() => {
      route = this.#route(alias);
    });
    return route?.handle as OutputHandle | undefined;
  }

  #route(alias: string): Route {
    const route = this.#router.named(alias);
    if (route !== undefined) return route;
    const near = nearest(
      String(alias),
      this.#router.routes.flatMap(({ plan }) => plan.settings.alias ?? []),
    );
    throw optionError([], `no output has the alias '${alias}'${near === undefined ? '' : `; did you mean '${near}'?`}`);
  }

  /**
   * Sets the level of the routes that have none of their own, or on a child with a category that category's. It may be
   * written as in `TIELOG_LEVEL`: `info,src/db=debug`. A wrong level is reported, and changes nothing.
   */
  setLevel(level: LevelBound): this;
  /** Changes one route's level, or one or both ends of its range. */
  setLevel(alias: string, range: LevelRange | LevelBound): this;
  setLevel(first: LevelBound, range?: LevelRange | LevelBound): this {
    if (range === undefined) changeLevel(this.#router, first, this.#category);
    else forCaller(Logger.prototype.setLevel, () => changeRange(this.#router, this.#route(`${first}`), range));
    return this;
  }

  /** Gives this logger a tag, such as `%X`, with a long name and a fixed value or a tag function. */
  setPattern(tag: string, name: string, value: TagFunction | string | number | boolean): this {
    this.#router.tags.set(tag, name, typeof value === 'function' ? value : () => value);
    return this;
  }

  /** Sets route options for the outputs that are added from now on. */
  setDefaultParam(options: RouteOptions): this {
    const given = () => routeSettings(check(ROUTE_OPTIONS, rawOptions(options)), []);
    this.#router.defaults = mergeSettings(this.#router.defaults, forCaller(Logger.prototype.setDefaultParam, given));
    return this;
  }

  /** A logger with the same outputs, whose records carry a category or more context. */
  child(options?: ChildOptions): Logger;
  child(options: ChildOptions = {}, extra?: unknown): Logger {
    const { category, context } = forCaller(Logger.prototype.child, () => childOptions(options, extra));
    const child = new Logger(this.#router);
    if (category !== undefined && categories.size < MOST_CATEGORIES) categories.add(category);
    child.#category = category ?? this.#category;
    child.#context = context ? merged(this.#context ?? NO_CONTEXT, context) : this.#context;
    return child;
  }

  /** Writes what is held back and reopens files, at once. The promise, which never rejects, waits for remote outputs. */
  flush(...aliases: string[]): Promise<boolean> {
    const routes: Route[] = [];
    const known = aliases.map((alias) => this.#attempt(() => routes.push(this.#route(alias))));
    return this.#router.flush(aliases.length > 0 ? routes : undefined).then((done) => done && !known.includes(false));
  }

  /** Flushes and closes every output, for this logger's parent and children too. The promise is as for `flush`. */
  close(): Promise<boolean> {
    return this.#router.close();
  }

  /** Adds the outputs of a config, or throws. */
  config(source: ConfigSource): this {
    const add = () => this.#useConfig(source, ({ plans }) => this.#router.add(plans));
    forCaller(Logger.prototype.config, () => this.#router.paths.noting(add));
    return this;
  }

  /** Checks a config and opens nothing. False on a fault, which `errstr()` then names. */
  validate(source: ConfigSource): boolean {
    // A check must not change what a path will mean later.
    const paths = new PathMemory();
    paths.learn(this.#router.paths);
    return this.#attempt(() => {
      const { plans, locating } = paths.recalling(() => planConfig(source, this.#router));
      locating(() => this.#router.check(plans, []));
    });
  }

  /** Replaces the outputs with those of a config. On a fault nothing changes, and the result is as for `validate`. */
  reload(source: ConfigSource): boolean {
    const reload = () => this.#useConfig(source, ({ plans }) => this.#router.reload(plans));
    return this.#attempt(() => this.#router.paths.recalling(reload));
  }

  #useConfig(source: ConfigSource, use: (config: PlannedConfig) => unknown): void {
    const router = this.#router;
    const config = planConfig(source, router);
    const plans = config.plans.map((plan) => withRules(plan, router.defaults.redact));
    withHandler(router.failures, config.onError, () => config.locating(() => use({ ...config, plans })));
    if (router.base === WRAP_BASE) router.useRules(allRules(router.rules, config.shared.redact));
  }

  #attempt(work: () => unknown): boolean {
    try {
      work();
      return true;
    } catch (error) {
      this.#router.failures.note(failure('the config is wrong', error, 'ECONFIG'));
      return false;
    }
  }
}

// Written in the class, this accessor would forbid a subclass's field of the same name.
Object.defineProperty(Logger.prototype, 'level', {
  configurable: true,
  get(this: Logger): string {
    return Logger.levelOf(this);
  },
  set(this: Logger, value: LevelBound) {
    if (Object.getPrototypeOf(this) === Logger.prototype) this.setLevel(value);
    else Object.defineProperty(this, 'level', { value, writable: true, enumerable: true, configurable: true });
  },
});

const SOURCES = {
  log: sourceAt('logger', Logger.prototype.log),
  trace: { ...sourceAt('logger', Logger.prototype.trace), withStack: true },
  dump: { ...sourceAt('logger', Logger.prototype.dump, dumped), hasOwnText: true },
  die: sourceAt('logger', Logger.prototype.die),
};

/** After the module cache is cleared, as by jest's `resetModules`, a part that loads on demand gets a new copy of the class. */
const classOf = (logger: object): typeof Logger => logger.constructor as typeof Logger;
