import { check, checkValue, nameIn, optionError, pointAt, type RawOptions, rawOptions, take } from '../../config/check';
import { boolean, isPlainObject } from '../../config/kinds';
import type { OptionTable } from '../../config/option';
import { TielogError } from '../../core/errors';
import { LEVELS, NOTHING, RANK } from '../../core/levels';
import { warnOnce } from '../../host/stdio/notices';
import {
  DEFAULT_FORMAT,
  DEFAULT_MESSAGE_LAYOUT,
  type ParsedLayout,
  parseFormat,
  parseMessageLayout,
} from '../../layout/layout-options';
import type { OutputType } from '../../outputs/output';
import { findOutputType, outputTypeName, outputTypeNames } from '../registry';
import { isReleasedOutput, isReleasedRouteOption, isReservedAlias } from '../released-names';
import { mergeSettings, ROUTE_OPTIONS, type RouteSettings, routeSettings } from './options';
import { allRules, type SecretRules } from './secret-rules';

/** What the routes of a `Logger`, a wrap or a tied handle have before any option is given. */
export interface BaseSettings {
  readonly layout: ParsedLayout;
  readonly level: number;
  readonly multiline?: 'each';
  /** Set where no option may change it. */
  readonly dieOnErrors?: false;
}

export const LOGGER_BASE: BaseSettings = { layout: parseMessageLayout(DEFAULT_MESSAGE_LAYOUT), level: RANK.warning };
export const TIE_BASE: BaseSettings = { layout: parseFormat(DEFAULT_FORMAT), level: RANK.debug };
export const WRAP_BASE: BaseSettings = { ...TIE_BASE, multiline: 'each', dieOnErrors: false };

/** A checked output with its route, not yet opened. */
export interface RoutePlan {
  readonly typeName: string;
  readonly type: OutputType;
  readonly base: BaseSettings;
  readonly options: Record<string, unknown>;
  readonly settings: RouteSettings & { layout: ParsedLayout; level: number; minLevel: number };
  /**
   * `pretty` as it was given. `settings.pretty` is what that comes to on this output, and is `auto` only if one of a
   * screen's streams is a terminal and the other is not.
   */
  readonly givenPretty?: RouteSettings['pretty'];
  /** It was given a `level` itself, and not beside the outputs. */
  readonly hasOwnLevel: boolean;
  /** The shared options that it doesn't inherit because it has a `level` of its own. */
  readonly passedOver: readonly string[];
  /** The route options that were given to this output itself, and not beside it. */
  readonly own: RouteSettings;
  /** Its options as they were typed, with their path for error messages. */
  readonly source: RawOptions;
}

export interface PlanContext {
  readonly base: BaseSettings;
  /** What the outputs get unless they, or the object that they are in, say otherwise. */
  readonly defaults: RouteSettings;
}

/** Checks one object of options, and gives its outputs and its own route options. `besides` are its other keys. */
export function planRoutes(
  given: RawOptions,
  context: PlanContext,
  besides: readonly string[] = [],
): [RoutePlan[], RouteSettings] {
  const entries = Object.entries(given.values);
  const others = { ...given, values: Object.fromEntries(entries.filter(([key]) => !findOutputType(key))) };
  const shared = routeSettings(checkShared(others, entries, besides), given.path);
  const inner = { ...context, defaults: mergeSettings(context.defaults, shared) };
  const plans = entries.flatMap(([key, value]) => {
    const type = findOutputType(key);
    return type === undefined ? [] : planType(outputTypeName(key), type, value, [...given.path, key], inner);
  });
  refuseTooLarge(plans);
  return [plans, shared];
}

/** Each route compiles its own layout and rules, so a long one that many outputs share could fill the memory. */
const MOST_PARTS = 2 ** 20;

function refuseTooLarge(plans: readonly RoutePlan[]): void {
  const lengthOf = (value: unknown): number => (typeof value === 'string' || Array.isArray(value) ? value.length : 0);
  let parts = 0;
  for (const { settings, source } of plans) {
    parts += Object.values(settings).reduce(
      (sum: number, value) => sum + lengthOf(value),
      settings.layout.tokens.length,
    );
    if (parts > MOST_PARTS)
      throw optionError(source.path, `the outputs' layouts and rules have over ${MOST_PARTS} parts in all`, 'ELIMIT');
  }
}

function checkShared(given: RawOptions, all: [string, unknown][], besides: readonly string[]) {
  const [misplaced] = Object.keys(take(ROUTE_OPTIONS, given)[1].values);
  if (misplaced !== undefined) {
    const owners = [...all.map(([key]) => key), 'screen', 'file'];
    const owner = owners.find((name) => nameIn(findOutputType(name)?.options ?? {}, misplaced));
    const hint = `this is an option of the ${owner} output, and belongs inside ${owner}: { … }`;
    if (owner !== undefined) throw optionError([...given.path, misplaced], hint);
  }
  return check(ROUTE_OPTIONS, given, [...outputTypeNames(), ...besides]);
}

/** The outputs under one key: one, a list, or a map by alias. */
function planType(name: string, type: OutputType, value: unknown, path: string[], context: PlanContext): RoutePlan[] {
  const items = Array.isArray(value)
    ? value.map((item, index) => [item, [...path, String(index)]] as const)
    : [[value, path] as const];
  const found = items.flatMap(([item, at]): { alias?: string; source: RawOptions }[] => {
    if (isAliasMap(item, name, type)) {
      return Object.entries(item).map(([alias, options]) => ({ alias, source: rawOptions(options, [...at, alias]) }));
    }
    const source = longFormOf(item, name, type, at);
    return source === undefined ? [] : [{ source }];
  });
  const isDefault = ({ alias }: { alias?: string }): boolean => alias?.toLowerCase() === 'default';
  const layers = found.filter(isDefault).map(({ source }) => checkLayer(source, type));
  if (layers.length > 0 && found.every(isDefault))
    warnOnce(`${path.join('.')}: 'default' only gives other aliases their defaults, so there is no such output`);
  return found
    .filter((one) => !isDefault(one))
    .map(({ alias, source }) => {
      const named: Layer = { settings: alias === undefined ? {} : { alias }, options: {} };
      return planOutput(name, type, source, context, [...layers, named]);
    });
}

/** `{ context: {…} }` may be one output with that option, or a map with that alias. The alias wins if it can be one. */
function isAliasMap(value: unknown, name: string, type: OutputType): value is Record<string, unknown> {
  if (!isPlainObject(value)) return false;
  const keys = Object.keys(value);
  if (keys.length === 0 || keys.some((key) => !isPlainObject(value[key]) || isReservedAlias(name, key))) return false;
  if (type.options === undefined) return true;
  const tables: OptionTable[] = [type.options, ROUTE_OPTIONS];
  if (!keys.some((key) => tables.some((table) => table[nameIn(table, key) ?? '']?.takesObject))) return true;
  if (!isReleasedOutput(name)) return false;
  const fits = (options: unknown): boolean => {
    try {
      return Boolean(checkLayer(rawOptions(options), type));
    } catch {
      return false;
    }
  };
  if (Object.values(value).every(fits)) return true;
  // If it is valid neither way, choose the likelier meaning, so that the error is about that one.
  const inner = Object.values(value).flatMap((options) => Object.keys(options as object));
  return !fits(value) && inner.some((key) => tables.some((table) => nameIn(table, key)));
}

/** One output's options, from any of its short forms. Undefined if it is switched off. */
export function longFormOf(
  value: unknown,
  name: string,
  type: OutputType,
  path: readonly string[],
): RawOptions | undefined {
  if (value === undefined || value === null || value === false) return undefined;
  if (isPlainObject(value)) return rawOptions(value, path);
  // A config file gives `screen: ` as an empty string, and `screen off` as a word.
  const switched = name === 'screen' || type.short === undefined ? boolean.parse(value === '' || value) : undefined;
  if (switched !== undefined) return switched ? rawOptions({}, path) : undefined;
  if (type.address !== undefined) return rawOptions(checkValue(type.address, value, path), path);
  return rawOptions(type.short === undefined ? value : { [type.short]: value }, path);
}

interface Layer {
  readonly settings: RouteSettings;
  readonly options: Record<string, unknown>;
}

function checkLayer(source: RawOptions, type: OutputType): Layer {
  const isForFactory = (key: string): boolean => type.options === undefined && !isReleasedRouteOption(key);
  const [route, rest] = take(ROUTE_OPTIONS, source, isForFactory);
  const options = type.options === undefined ? rest.values : check(type.options, rest, Object.keys(ROUTE_OPTIONS));
  return { settings: routeSettings(route, source.path), options };
}

/** A route with a level of its own, such as an alert, must neither be opened to a module's debug lines nor be sampled. */
function inheritedBy(near: RouteSettings, far: RouteSettings): RouteSettings {
  const { moduleLevels: _moduleLevels, sample: _sample, ...rest } = far;
  return near.level === undefined ? far : rest;
}

/** Plans one output whose own options and route options stand side by side in `source`. */
export function planOutput(
  typeName: string,
  type: OutputType,
  source: RawOptions,
  context: PlanContext,
  outer: readonly Layer[] = [],
): RoutePlan {
  const { base } = context;
  const layers = [...outer, checkLayer(source, type)];
  const ofType = checkLayer(rawOptions(type.routeDefaults ?? {}), type).settings;
  const given = layers.reduce(
    (far, { settings }) => mergeSettings(inheritedBy(settings, far), settings),
    context.defaults,
  );
  const own = layers.map((layer) => layer.settings).reduce(mergeSettings);
  const hasOwnLevel = own.level !== undefined;
  const passedOver = hasOwnLevel ? Object.keys(context.defaults).filter((name) => !(name in given)) : [];
  const chosen = mergeSettings(given.layout === undefined ? ofType : { ...ofType, json: false }, given);
  const options: Record<string, unknown> = Object.assign({}, ...layers.map((layer) => layer.options));
  const settings = { ...base, minLevel: RANK.emergency, ...chosen };
  if (type.defaultJson && layers.every((layer) => !layer.settings.layout))
    settings.json = given.json ?? type.defaultJson(options);
  const format = given.layout === undefined ? type.screen?.defaultFormat(options) : undefined;
  if (format !== undefined) settings.layout = parseFormat(format);
  if (settings.redact?.length === 0) settings.redact = undefined;
  if (base.dieOnErrors === false) settings.dieOnErrors = false;
  // Where `level` is `debug` by default, a lone `minLevel` is nearly always a mistake for it.
  if (base.level === RANK.debug && chosen.level === undefined && (chosen.minLevel ?? NOTHING) !== NOTHING) {
    const name = LEVELS[settings.minLevel];
    throw optionError(
      source.path,
      `minLevel alone drops everything more severe than ${name}. For ${name} and worse, use level: '${name}'`,
    );
  }
  checkRange(settings.minLevel, settings.level, source.path);
  within(source, () => type.validate?.(options));
  const plan = {
    typeName,
    type,
    base,
    options,
    settings,
    own,
    source,
    hasOwnLevel,
    passedOver,
    givenPretty: given.pretty,
  };
  if (!given.pretty) return plan;
  const isConcerned = type.screen !== undefined || layers.some((layer) => layer.settings.pretty);
  const where = isConcerned && (given.pretty === true || (type.screen?.onTerminal(options) ?? false));
  return withPretty(plan, where === 'partly' ? 'auto' : where);
}

/** The plan with more rules of redaction. An output's own `redact` replaces all others, so it gets none. */
export function withRules(plan: RoutePlan, rules: SecretRules | undefined): RoutePlan {
  const redact = plan.own.redact === undefined ? allRules(rules, plan.settings.redact) : plan.settings.redact;
  return redact === plan.settings.redact ? plan : { ...plan, settings: { ...plan.settings, redact } };
}

/** `pretty` takes the place of a shape, as it does of a layout. */
export function withPretty(plan: RoutePlan, pretty: boolean | 'auto'): RoutePlan {
  return {
    ...plan,
    settings: { ...plan.settings, pretty, ...(pretty === true && { json: false, jsonKeys: undefined }) },
  };
}

export const isJournal = ({ typeName, options }: RoutePlan): boolean =>
  typeName === 'screen' && options.logTo === 'journal';

/** Whether a route has a named shape, `pretty` or the journal's marks, so that a line without them would be out of place. */
export const isStructured = (plan: RoutePlan): boolean =>
  typeof plan.settings.json === 'string' || Boolean(plan.settings.pretty) || isJournal(plan);

export function checkRange(min: number, max: number, path: readonly string[]): void {
  if (min <= max || min === NOTHING) return;
  const range = `minLevel ${LEVELS[min]} (${min}) to maxLevel ${LEVELS[max]} (${max}) is an empty range`;
  const advice = `For ${LEVELS[min]} and worse, use level: '${LEVELS[min]}'`;
  throw optionError(path, `${range}: the numbers run from 0 (emergency) up to 7 (debug). ${advice}`);
}

/** Runs a step of one output's set-up, so that its errors say which output it was. */
export function within<T>(source: RawOptions, step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof TielogError)) throw error;
    throw error.code === 'EOPTION' ? optionError(source.path, error.message) : pointAt(source.path, error);
  }
}
