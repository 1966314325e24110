import { type RawOptions, rawOptions, take } from '../config/check';
import { anything, fold } from '../config/kinds';
import type { ConfigSource, ReadConfig } from '../config/load';
import { warnOnce } from '../host/stdio/notices';
import type { ErrorHandler, Failures } from './failures';
import { takeHandler } from './options';
import { isOutputKey, takeBesideOutputs } from './registry';
import type { RouteSettings } from './routes/options';
import { type PlanContext, planRoutes, type RoutePlan } from './routes/plan';

/** The wrap's options that a config may hold. A `Logger` passes over them, and the wrap's table is typed by them. */
const WRAP_KEYS = [
  'watch',
  'levels',
  'console',
  'stdout',
  'stderr',
  'uncaught',
  'descriptors',
  'detect',
  'requests',
] as const;
export type WrapKey = (typeof WRAP_KEYS)[number];

const UNCHECKED = Object.fromEntries(WRAP_KEYS.map((key) => [key, anything]));

/** A config that has been read and checked. */
export interface PlannedConfig extends Pick<ReadConfig, 'files' | 'texts' | 'locating'> {
  readonly plans: RoutePlan[];
  readonly onError: ErrorHandler | undefined;
  /** The route options beside its outputs. */
  readonly shared: RouteSettings;
  /** All its options as they were typed, for the wrap to take its own. */
  readonly given: RawOptions;
}

export function planConfig(source: ConfigSource, context: PlanContext): PlannedConfig {
  const { readConfig } = require('../config/load') as typeof import('../config/load');
  const { options, files, texts, locating, isExpanded } = readConfig(source, isOutputKey);
  return locating(() => {
    const given = rawOptions(options);
    const [onError, rest] = takeHandler(takeBesideOutputs(UNCHECKED, given)[1]);
    const [plans, shared] = planRoutes(rest, context, [...WRAP_KEYS, 'expandEnv']);
    if (!isExpanded) remarkOnVariables(plans, files[0] ?? 'the config');
    return { plans, shared, given, onError, files, texts, locating };
  });
}

const PATH_OPTIONS = ['filename', 'fallback', 'spool', 'path', 'database', 'sendmail'];

function remarkOnVariables(plans: readonly RoutePlan[], config: string): void {
  const paths = plans.flatMap(({ options }) => PATH_OPTIONS.map((name) => options[name]));
  const [variable] = paths.flatMap((path) => (typeof path === 'string' && /\$\{[^{}]{1,200}\}/.exec(path)) || []);
  if (variable === undefined) return;
  warnOnce(`${config}: ${variable} in a path is taken as it is written; to have it replaced, add expandEnv: true`);
}

/** Takes `config` out of a Logger's options, with the `plugin` and `section` that Perl puts beside it. */
export function takeSource(given: RawOptions): [ConfigSource | undefined, RawOptions] {
  const [{ config }, rest] = take({ config: anything }, given);
  if (config === undefined) return [undefined, given];
  const [more, others] = takeBesideOutputs({ plugin: anything, section: anything }, rest);
  const isSource = Object.keys(Object(config)).some((key) => ['config', 'filename'].includes(fold(key)));
  return [{ ...(isSource ? (config as object) : { config }), ...more } as ConfigSource, others];
}

/** Runs a set-up with its handler in place, since an output may report as it opens. On a fault the old one stays. */
export function withHandler<T>(failures: Failures, onError: ErrorHandler | undefined, work: () => T): T {
  const { handler } = failures;
  failures.handler = onError ?? handler;
  try {
    return work();
  } catch (error) {
    failures.handler = handler;
    throw error;
  }
}
