import { resolve } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { startWrap } from './capture/wrap';
import { pathOf } from './config/check';
import { TielogError } from './core/errors';
import { asPm2App } from './host/pm2';

const { env } = process;

/** The variable as an absolute path, put back so that a child in another folder finds the same file. */
function pathIn(variable: string): string | undefined {
  const value = env[variable];
  if (!value || value.startsWith('*')) return value || undefined;
  env[variable] = resolve(value);
  return env[variable];
}

asPm2App(() => {
  const config = pathIn('TIELOG_CONFIG');
  const inherited = !isMainThread || Boolean(env.TIELOG_STARTED);
  // Only a config can ask for truncation, so only then do children need to be told that the log has begun.
  if (config !== undefined) env.TIELOG_STARTED = '1';

  try {
    startWrap(
      {
        format: env.TIELOG_FORMAT || undefined,
        tformat: env.TIELOG_TFORMAT || undefined,
        level: (env.TIELOG_LEVEL || undefined) as 'info' | undefined,
        file: pathIn('TIELOG_FILE'),
        config,
      },
      inherited,
    );
  } catch (error) {
    if (!(error instanceof TielogError)) throw error;
    const variable = `TIELOG_${pathOf(error)?.[0]?.toUpperCase()}`;
    if (config !== undefined && variable === 'TIELOG_FILE') throw error; // It may be one of the config's files.
    throw env[variable] ? new TielogError(error.code, `${variable}: ${error.message}`, { cause: error.cause }) : error;
  }
});
