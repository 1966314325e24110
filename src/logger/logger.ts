import { inspect } from 'node:util';
import { check, nearest, optionError, rawOptions } from '../config/check';
import { object, word } from '../config/kinds';
import type { ConfigSource } from '../config/load';
import { PathMemory } from '../config/paths';
import { type Context, NO_CONTEXT } from '../core/context';
import { failure, TielogError } from '../core/errors';
import { RANK, rankOf } from '../core/levels';
import { formatMessage } from '../core/message';
import { CallRecord } from '../core/record';
import type { Source } from '../core/source';
import { sourceAt } from '../host/stack/caller';
import type { TagFunction } from '../layout/formats';
import { type PlannedConfig, planConfig, takeSource, withHandler } from './configure';
import { lastFailureOfAll } from './failures';
import { addLevelMethods, type LevelMethods } from './level-methods';
import { type ConfigOptions, type LoggerOptions, type Outputs, type OutputTypes, takeHandler } from './options';
import type { OutputHandle } from './output-handle';
import {
  type LevelRange,
  mergeSettings,
  RANGE_OPTIONS,
  ROUTE_OPTIONS,
  type RouteOptions,
  routeSettings,
} from './routes/options';
import { checkRange, planRoutes } from './routes/plan';
import type { Route } from './routes/route';
import { Router } from './routes/router';

/** What a child logger adds to each record. */
export interface ChildOptions {
  /** Stands for the caller's package in filters and tags, with no look-up. */
  category?: string;
  /** Joins the parent's context. */
  context?: Context;
}

const CHILD_OPTIONS = { category: word, context: object };

/** The first argument is the level only if it is a level's name and more follow. */
function splitLevel(args: unknown[], fallback: number): [number, unknown[]] {
  const rank = args.length > 1 ? rankOf(args[0]) : undefined;
  return rank === undefined ? [fallback, args] : [rank, args.slice(1)];
}

const dumped = (values: readonly unknown[]): string =>
  values.map((value) => inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null })).join(' ');

export interface Logger extends LevelMethods {}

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
    addLevelMethods(this, this.#router, (source, rank, args) => this.#log(source, rank, args));
    if (!(options instanceof Router)) this.#add(options);
  }

  /** @internal */
  static routerOf(logger: Logger): Router {
    return logger.#router;
  }

  /** @internal Logs a record that was made elsewhere, with the logger's category and context. */
  static dispatch(logger: Logger, record: CallRecord, only?: readonly Route[]): boolean {
    record.category = logger.#category;
    if (logger.#context !== undefined) {
      record.context = record.context === NO_CONTEXT ? logger.#context : { ...record.context, ...logger.#context };
    }
    return logger.#router.dispatch(record, only);
  }

  #log(source: Source, rank: number, args: readonly unknown[]): boolean {
    const { isTaken, readsMessage } = this.#router.at(rank);
    if (!isTaken) return true;
    return Logger.dispatch(this, new CallRecord(source, rank, args, readsMessage ? source.render(args) : undefined));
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
    return this.#log(SOURCES.log, ...splitLevel(args, RANK.info));
  }

  /** As `log`, with the stack, and by default at `debug`. */
  trace(...args: unknown[]): boolean {
    return this.#log(SOURCES.trace, ...splitLevel(args, RANK.debug));
  }

  /** Logs a value to its full depth, by default at `debug`. */
  dump(...args: unknown[]): boolean {
    return this.#log(SOURCES.dump, ...splitLevel(args, RANK.debug));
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
    this.#add(typeof first === 'string' ? { [first]: options } : first);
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
      const open = () => router.add([...plans, ...(config?.plans ?? [])]);
      withHandler(router.failures, onError ?? config?.onError, () => (config ? config.locating(open) : open()));
      if (plans.length === 0) router.defaults = defaults;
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

  /** Changes one or both ends of a route's range. */
  setLevel(alias: string, range: LevelRange): this {
    const route = this.#route(alias);
    const { minLevel = route.min, level = route.max } = check(RANGE_OPTIONS, rawOptions(range));
    checkRange(minLevel, level, [alias]);
    route.min = minLevel;
    route.max = level;
    this.#router.arrange();
    return this;
  }

  /** Gives this logger a tag, such as `%X`, with a long name and a fixed value or a tag function. */
  setPattern(tag: string, name: string, value: TagFunction | string | number | boolean): this {
    this.#router.tags.set(tag, name, typeof value === 'function' ? value : () => value);
    return this;
  }

  /** Sets route options for the outputs that are added from now on. */
  setDefaultParam(options: RouteOptions): this {
    this.#router.defaults = mergeSettings(
      this.#router.defaults,
      routeSettings(check(ROUTE_OPTIONS, rawOptions(options)), []),
    );
    return this;
  }

  /** A logger with the same outputs, whose records carry a category or more context. */
  child(options: ChildOptions = {}): Logger {
    const { category, context } = check(CHILD_OPTIONS, rawOptions(options));
    const child = new Logger(this.#router);
    child.#category = category ?? this.#category;
    child.#context = context ? { ...this.#context, ...context } : this.#context;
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
    this.#router.paths.noting(() => this.#useConfig(source, ({ plans }) => this.#router.add(plans)));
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
    const config = planConfig(source, this.#router);
    withHandler(this.#router.failures, config.onError, () => config.locating(() => use(config)));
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

const SOURCES = {
  log: sourceAt('logger', Logger.prototype.log),
  trace: { ...sourceAt('logger', Logger.prototype.trace), withStack: true },
  dump: { ...sourceAt('logger', Logger.prototype.dump, dumped), hasOwnText: true },
  die: sourceAt('logger', Logger.prototype.die),
};
