import { optionError, type RawOptions, rawOptions } from '../../config/check';
import type { ConfigSource } from '../../config/load';
import { type PlannedConfig, planConfig } from '../../logger/configure';
import type { ErrorHandler } from '../../logger/failures';
import { takeHandler } from '../../logger/options';
import { outputTypeName, takeBesideOutputs } from '../../logger/registry';
import type { RouteSettings } from '../../logger/routes/options';
import { isJournal, planRoutes, type RoutePlan, WRAP_BASE } from '../../logger/routes/plan';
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
  const [plans, shared] = planRoutes({ ...rest, values }, context, ['onError', ...Object.keys(WRAP_OPTIONS)]);
  const { alias: _alias, ...defaults } = shared;

  const reread = () => {
    const config = planConfig(own.config as ConfigSource, { base: WRAP_BASE, defaults });
    const theirs = wrapSettingsIn(config);
    const settings = { ...own, ...theirs, levels: { ...own.levels, ...theirs.levels } };
    return { config, settings: withDetect(settings, config.shared.json ?? shared.json, [...plans, ...config.plans]) };
  };
  const { settings, config } =
    own.config === undefined ? { settings: withDetect(own, shared.json, plans), config: undefined } : reread();
  if (settings.watch && !config?.files.length) throw optionError(['watch'], "there is no 'config' file to watch");
  return { settings, own, plans, defaults, config, onError: onError ?? config?.onError, namesScreen, reread };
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
