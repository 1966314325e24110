import { optionError, type Typed } from '../config/check';
import { fold } from '../config/kinds';
import type { ConfigSource } from '../config/load';
import { failure, TielogError } from '../core/errors';
import { RANK } from '../core/levels';
import { tell } from '../host/stdio';
import { planConfig } from '../logger/configure';
import { Logger } from '../logger/logger';
import { takeHandler } from '../logger/options';
import { type PlanContext, planRoutes, WRAP_BASE } from '../logger/plan';
import { Router } from '../logger/router';
import { isRawScreen } from './screen-state';
import { WRAP_OPTIONS, type WrapSettings } from './wrap-options';

/** The logger behind a wrap, and the undoing of all that was opened for it. */
export interface WrapOutputs {
  readonly logger: Logger;
  release(): void;
}

/** Checks the options and the config together, and only then opens their outputs. */
export function openOutputs(settings: WrapSettings, given: Typed, resumed: boolean): WrapOutputs {
  const { config, watch } = settings;
  const logger = settings.logger ?? new Logger(new Router(WRAP_BASE));
  const router = Logger.routerOf(logger);
  const [onError, rest] = takeHandler(given);
  const bringsOutputs = config !== undefined || settings.logger !== undefined;
  const namesScreen = Object.entries(rest.values).some(([key, value]) => fold(key) === 'screen' && value !== undefined);
  const values = bringsOutputs || namesScreen ? rest.values : { screen: true, ...withoutUndefined(rest.values) };
  // A reload replaces the config's outputs, and not those of the options.
  const own: PlanContext = { base: WRAP_BASE, defaults: bringsOutputs ? { removeOnReload: false } : {} };
  const [plans, shared] = planRoutes({ ...rest, values }, own, ['onError', ...Object.keys(WRAP_OPTIONS)]);
  const { alias: _alias, ...defaults } = shared;
  const context: PlanContext = { base: WRAP_BASE, defaults };
  const loaded = config === undefined ? undefined : planConfig(config, context);
  if (watch && !loaded?.files.length) throw optionError(['watch'], "there is no 'config' file to watch");

  const open = () => router.add([...plans, ...(loaded?.plans ?? [])], resumed);
  const added = loaded ? loaded.locating(open) : open();
  router.failures.handler = onError ?? loaded?.onError ?? router.failures.handler;
  if (settings.logger === undefined) {
    router.defaults = defaults;
    if (loaded !== undefined && added.length === 0 && !namesScreen) {
      tell(
        `${loaded.files[0] ?? 'the config'} names no output, so console.log goes nowhere; add one, such as screen: true`,
      );
    }
  } else if (!router.at(RANK.info).isTaken && !router.routes.some(isRawScreen)) {
    tell(
      "the logger given to wrapConsole takes no 'info' lines, so console.log goes nowhere; give an output level: 'info'",
    );
  }
  const stopWatching =
    watch && loaded ? reloadOnChange(config as ConfigSource, loaded.files, router, context) : undefined;

  return {
    logger,
    release() {
      stopWatching?.();
      if (settings.logger === undefined) {
        void router.close();
      } else {
        void router.flush();
        router.remove(added);
      }
    },
  };
}

const withoutUndefined = (values: Typed['values']): Typed['values'] =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));

function reloadOnChange(
  source: ConfigSource,
  files: readonly string[],
  router: Router,
  context: PlanContext,
): () => void {
  const { watchFiles } = require('../config/watch') as typeof import('../config/watch');
  return watchFiles(files, () => {
    try {
      const next = planConfig(source, context);
      // An editor may have emptied the file and not yet written it.
      if (next.plans.length === 0)
        throw new TielogError('ECONFIG', `${files[0]} names no output, so it was not reloaded`);
      next.locating(() => router.reload(next.plans));
      return next.files;
    } catch (error) {
      router.failures.report(failure('cannot reload the config', error, 'ECONFIG'));
      return undefined;
    }
  });
}
