import { isDeepStrictEqual } from 'node:util';
import { PathMemory } from '../../config/paths';
import { failure, TielogError } from '../../core/errors';
import { RANK } from '../../core/levels';
import { processState } from '../../core/process-state';
import { warnOnStderr } from '../../host/stdio/notices';
import { withHandler } from '../../logger/configure';
import { Logger } from '../../logger/logger';
import { WRAP_BASE } from '../../logger/routes/plan';
import { Router } from '../../logger/routes/router';
import { allRules } from '../../logger/routes/secret-rules';
import { remark } from '../../outputs/output';
import { remarkOnRequests } from '../requests/options';
import { isRawScreen } from '../streams/screen-state';
import type { WrapSettings } from './options';
import { passRulesToWorkers, planWrap, type WrapPlan } from './plan';
import type { Circumstances } from './state';

/** The logger behind a wrap, and the undoing of all that was opened for it. */
interface WrapOutputs {
  readonly logger: Logger;
  /** The wrap's own options, with those of its config on top. */
  readonly settings: WrapSettings;
  release(): void;
}

/** Checks the options and the config together, and only then opens their outputs. */
export function openOutputs(options: unknown, circumstances: Circumstances): WrapOutputs {
  const { lastGoodConfig } = circumstances;
  if (lastGoodConfig === undefined) return open(options, circumstances, false);
  try {
    return open(options, circumstances, true);
  } catch {
    // The parent, which watches the same files, has refused this edit and reported it.
    const { withConfigTexts } = require('../../config/document') as typeof import('../../config/document');
    return withConfigTexts(lastGoodConfig, () => open(options, circumstances, false));
  }
}

function open(options: unknown, { resumed = false, onGoodConfig }: Circumstances, needsOutput: boolean): WrapOutputs {
  const paths = new PathMemory();
  const plan = paths.noting(() => planWrap(options));
  const { settings, config } = plan;
  if (needsOutput && config?.plans.length === 0) throw new TielogError('ECONFIG', 'the config names no output');
  const logger = settings.logger ?? new Logger(new Router(WRAP_BASE));
  const router = Logger.routerOf(logger);
  const add = () => paths.noting(() => router.add([...plan.plans, ...(config?.plans ?? [])], resumed));
  const added = withHandler(router.failures, plan.onError, () => (config ? config.locating(add) : add()));
  const formerRules = router.rules;
  router.useRules(allRules(formerRules, plan.rules, config?.shared.redact));
  passRulesToWorkers(router.rules);
  router.paths.learn(paths);
  if (settings.logger === undefined) {
    router.defaults = plan.defaults;
    if (config !== undefined && added.length === 0 && !plan.namesScreen) {
      warnOnStderr(
        `${config.files[0] ?? 'the config'} names no output, so console.log goes nowhere; add one, such as screen: true`,
      );
    }
  } else if (!router.at(RANK.info).isTaken && !router.routes.some(isRawScreen)) {
    warnOnStderr(
      "the logger given to wrapConsole takes no 'info' lines, so console.log goes nowhere; give an output level: 'info'",
    );
  }
  if (settings.requests) {
    const message = remarkOnRequests(settings.requests === true ? {} : settings.requests, router.routes);
    if (message !== undefined) remark({ resumed, report: router.failures.report }, message);
  }
  const stopWatching = settings.watch ? reloadOnChange(plan, router, onGoodConfig) : undefined;
  if (settings.watch && config !== undefined) onGoodConfig?.(config.texts);

  return {
    logger,
    settings,
    release() {
      stopWatching?.();
      passRulesToWorkers(processState().wraps.at(-1)?.router?.rules);
      if (settings.logger === undefined) {
        void router.close();
      } else {
        void router.flush();
        router.remove(added);
        router.useRules(formerRules);
      }
    },
  };
}

function reloadOnChange(plan: WrapPlan, router: Router, onGoodConfig: Circumstances['onGoodConfig']): () => void {
  const { watchFiles } = require('../../config/watch') as typeof import('../../config/watch');
  const files = plan.config?.files ?? [];
  const hadOutputs = plan.config?.plans.length !== 0;
  let present = plan.settings;
  const reload = (): readonly string[] => {
    const { config, settings } = plan.reread();
    // An editor may have emptied the file and not yet written it.
    if (config.plans.length === 0 && (hadOutputs || Object.keys(config.given.values).length === 0))
      throw new TielogError('ECONFIG', `${files[0]} names no output, so it was not reloaded`);
    config.locating(() => router.reload(config.plans));
    router.useRules(allRules(plan.rules, config.shared.redact));
    passRulesToWorkers(router.rules);
    onGoodConfig?.(config.texts);
    const names = Object.keys({ ...present, ...settings }) as (keyof WrapSettings)[];
    const changed = names.filter((name) => name !== 'watch' && !isDeepStrictEqual(present[name], settings[name]));
    present = settings;
    if (!settings.watch) stop();
    const waiting = changed.join(', ');
    if (waiting !== '')
      router.failures.report(new TielogError('ECONFIG', `${files[0]}: the change to ${waiting} needs a restart`));
    return config.files;
  };
  const stop = watchFiles(files, () => {
    try {
      return router.paths.recalling(reload);
    } catch (error) {
      router.failures.report(failure('cannot reload the config', error, 'ECONFIG'));
      return undefined;
    }
  });
  return stop;
}
