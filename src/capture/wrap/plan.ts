import { checkValue, optionError, type RawOptions, rawOptions } from '../../config/check';
import type { ConfigSource } from '../../config/load';
import { describe } from '../../core/errors';
import { processState } from '../../core/process-state';
import { isMainThread, workerValue } from '../../host/inherit/worker-values';
import { warnOnce } from '../../host/stdio/notices';
import { findRunLink } from '../../host/stdio/run-link';
import { type PlannedConfig, planConfig } from '../../logger/configure';
import type { ErrorHandler } from '../../logger/failures';
import { takeHandler } from '../../logger/options';
import { outputTypeName, takeBesideOutputs } from '../../logger/registry';
import { mergeSettings, type RouteSettings } from '../../logger/routes/options';
import { isJournal, planOutput, planRoutes, type RoutePlan, WRAP_BASE, withRules } from '../../logger/routes/plan';
import { allRules, type SecretRules, secretRules } from '../../logger/routes/secret-rules';
import { CONFIG_WRAP_OPTIONS, WRAP_OPTIONS, type WrapSettings } from './options';

/** A wrap's options and its config, checked together. Nothing has been opened. */
export interface WrapPlan {
  /** The wrap's own options, with those of the config on top. */
  readonly settings: WrapSettings;
  /** The same without the config's. */
  readonly own: WrapSettings;
  /** The outputs that the options name. */
  readonly plans: RoutePlan[];
  /** The route options beside them, which are defaults for the config and for later outputs. */
  readonly defaults: RouteSettings;
  /** The rules of redaction for all its outputs, but for those of the config. */
  readonly rules: SecretRules | undefined;
  readonly config: PlannedConfig | undefined;
  readonly onError: ErrorHandler | undefined;
  readonly namesScreen: boolean;
  /** Reads the config anew. */
  reread(): { readonly settings: WrapSettings; readonly config: PlannedConfig };
}

export function planWrap(options: unknown): WrapPlan {
  const [own, given] = takeBesideOutputs(WRAP_OPTIONS, rawOptions(options));
  const [onError, rest] = takeHandler(given);
  const bringsOutputs = own.config !== undefined || own.logger !== undefined;
  const namesScreen = Object.keys(rest.values).some((key) => outputTypeName(key) === 'screen');
  const values: RawOptions['values'] = bringsOutputs || namesScreen ? rest.values : { screen: true, ...rest.values };
  // A reload replaces the config's outputs, and not those of the options.
  const context = { base: WRAP_BASE, defaults: bringsOutputs ? { removeOnReload: false } : {} };
  const [named, shared] = planRoutes({ ...rest, values }, context, ['onError', ...Object.keys(WRAP_OPTIONS)]);
  const { alias: _alias, ...defaults } = shared;
  const rules = allRules(...inheritedRules(), shared.redact);
  const screen = named.find((plan) => isScreen(plan) && plan.settings.alias === undefined);
  let plans = named;

  const reread = () => {
    const read = planConfig(own.config as ConfigSource, { base: WRAP_BASE, defaults });
    const joined = screen && withScreen(read, screen, defaults, !plans.includes(screen));
    if (joined !== undefined) plans = named.filter((plan) => plan !== screen);
    const all = allRules(rules, read.shared.redact);
    const config = { ...read, plans: (joined ?? read.plans).map((plan) => withRules(plan, all)) };
    const theirs = wrapSettingsIn(config);
    const settings = { ...own, ...theirs, levels: { ...own.levels, ...theirs.levels } };
    return { config, settings: withDetect(settings, config.shared.json ?? shared.json, [...plans, ...config.plans]) };
  };
  const { settings, config } =
    own.config === undefined ? { settings: withDetect(own, shared.json, plans), config: undefined } : reread();
  if (settings.watch && !config?.files.length) throw optionError(['watch'], "there is no 'config' file to watch");
  const all = allRules(rules, config?.shared.redact);
  const redacting = plans.map((plan) => withRules(plan, all));
  return {
    settings,
    own,
    plans: redacting,
    defaults,
    rules,
    config,
    onError: onError ?? config?.onError,
    namesScreen,
    reread,
  };
}

const sharedRules = workerValue<SecretRules>('redact');
const rulesOfParent = isMainThread ? undefined : sharedRules.get();

/** A worker that starts from now on has these rules too, in whatever wrap it gets. */
export function passRulesToWorkers(rules: SecretRules | undefined): void {
  sharedRules.set(rules ?? rulesOfParent);
}

/** The rules of earlier wraps, of the parent thread, of `tielog run` and of `TIELOG_REDACT`, with or without the preload. */
function inheritedRules(): (SecretRules | undefined)[] {
  const all = [...processState().wraps.map(({ router }) => router?.rules), rulesOfParent];
  try {
    const typed = [process.env.TIELOG_REDACT, ...(findRunLink()?.commands ?? []).map(({ redact }) => redact)];
    return [...all, ...typed.map((rules) => checkValue(secretRules, rules ?? [], ['TIELOG_REDACT']))];
  } catch (error) {
    warnOnce(describe(error));
    return all;
  }
}

const isScreen = ({ typeName }: RoutePlan): boolean => typeName === 'screen';

/**
 * A screen that both the options and the config name is one screen, on which the config's settings win. Gives the
 * config's plans with that screen, or undefined if the options' screen stays on its own. Once it `wasJoined`, each
 * reload has to bring it.
 */
function withScreen(config: PlannedConfig, screen: RoutePlan, defaults: RouteSettings, wasJoined: boolean) {
  const [logTo, context] = [
    screen.options.logTo,
    { base: WRAP_BASE, defaults: mergeSettings(defaults, config.shared) },
  ];
  const isSame = (plan: RoutePlan): boolean =>
    isScreen(plan) && (logTo ?? plan.options.logTo) === (plan.options.logTo ?? logTo);
  const join = (...plans: RoutePlan[]): RoutePlan => {
    const layers = plans.map(({ own, options }) => ({ settings: own, options }));
    const redact = allRules(...plans.map(({ own }) => own.redact));
    const empty = { values: redact ? { redact } : {}, path: screen.source.path };
    // With the same source, it replaces the options' screen if a reload is what joins them.
    return { ...planOutput('screen', screen.type, empty, context, layers), source: screen.source };
  };
  if (config.plans.some(isSame)) return config.plans.map((plan) => (isSame(plan) ? join(screen, plan) : plan));
  return wasJoined && config.plans.length > 0 ? [...config.plans, join(screen)] : undefined;
}

/** Checks the wrap's own options in a config. */
export function wrapSettingsIn({ given, locating }: PlannedConfig): WrapSettings {
  return locating(() => takeBesideOutputs(CONFIG_WRAP_OPTIONS, given)[0]);
}

/** Whoever names a shape for all the outputs, `pretty` or the journal wants each line's own level and fields shown. */
function withDetect(settings: WrapSettings, json: unknown, plans: readonly RoutePlan[]): WrapSettings {
  const isWanted = typeof json === 'string' || plans.some((plan) => plan.givenPretty || isJournal(plan));
  return isWanted ? { ...settings, detect: settings.detect ?? true } : settings;
}
