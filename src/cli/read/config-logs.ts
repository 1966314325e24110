import { dirname, isAbsolute, join, resolve } from 'node:path';
import { rawOptions } from '../../config/check';
import type { ConfigSource } from '../../config/load';
import { TielogError } from '../../core/errors';
import { planConfig, takeSource } from '../../logger/configure';
import { LOGGER_BASE, type RoutePlan } from '../../logger/routes/plan';
import { withRotatedFiles } from '../../outputs/file/rotate/rotated-files';
import type { LogShape } from '../../reader/entries/log-shape';
import type { LogSource } from '../../reader/files/log';

const STREAMS = ['*STDOUT', '*STDERR'];

const writesFile = ({ typeName, options }: RoutePlan): boolean =>
  typeName === 'file' && !STREAMS.includes(options.filename as string);

/** The logs that a config's file outputs write, or with `paths` those logs alone. What is in `given` wins. */
export function logsInConfig(config: ConfigSource, paths: readonly string[], given: LogShape): LogSource[] {
  const [source = config] = takeSource(rawOptions({ config }));
  const { plans, files } = planConfig(source, { base: LOGGER_BASE, defaults: {} });
  const shapeOf = (routes: readonly RoutePlan[]): LogShape => {
    const [first = given, ...others] = routes.map(({ settings: { layout, ...settings } }) => ({
      ...settings,
      // A config doesn't say whether a Logger or a wrap used it, and their default layouts differ.
      layout: layout === LOGGER_BASE.layout ? undefined : layout,
      ...given,
    }));
    return { ...first, others };
  };

  const routesByPath = new Map<string, RoutePlan[]>();
  for (const plan of plans.filter(writesFile)) {
    const path = join(plan.options.filename as string);
    routesByPath.set(path, [...(routesByPath.get(path) ?? []), plan]);
  }
  const logs = [...routesByPath].map(([path, routes]) =>
    located({ path, shape: shapeOf(routes), dateExt: routes[0]?.options.dateExt === true }, files[0]),
  );
  if (paths.length === 0) {
    if (logs.length > 0) return logs;
    throw new TielogError('ECONFIG', `${files[0] ?? 'the config'} has no file output; name the log to be read, or -`);
  }

  // A file that the config doesn't name is a copy of one that it does, or the screen's output.
  const anyShape = shapeOf(plans.filter(({ typeName }) => typeName === 'file' || typeName === 'screen'));
  const owners = new Map(logs.flatMap((log) => filesOf(log).map((file) => [file, log.shape] as const)));
  return paths.map((path) => ({ path, shape: owners.get(resolve(path)) ?? anyShape }));
}

const filesOf = ({ path, dateExt, shape }: LogSource): string[] =>
  withRotatedFiles(path, { dateExt, timezone: shape.timezone });

/** A relative path starts from the program's working folder. If that is not ours, it is most likely the config's. */
function located(log: LogSource, config: string | undefined): LogSource {
  if (config === undefined || isAbsolute(log.path) || filesOf(log).length > 0) return log;
  const folder = log.dateExt ? dirname(config).replaceAll('%', '%%') : dirname(config);
  const beside = { ...log, path: join(folder, log.path) };
  return filesOf(beside).length > 0 ? beside : log;
}
