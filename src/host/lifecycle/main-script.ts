import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { workerValue } from '../inherit/worker-values';
import { pm2Script } from '../integrations/pm2';

const sharedPaths = workerValue<string[]>('script');

/**
 * The absolute path of the process's main script, as it was given and as Node found it (through a link, a missing
 * extension or a package's `main`). A worker gets its process's, if the thread that made it has asked too.
 */
export function mainScriptPaths(): readonly string[] {
  const inherited = isMainThread ? undefined : sharedPaths.get();
  if (inherited !== undefined) return inherited;
  const given = pm2Script() ?? process.argv[1];
  const isEvaluating = process.execArgv.some((flag) => /^(?:-[ep]|-pe|--eval|--print)(?:=|$)/.test(flag));
  const paths = given === undefined || isEvaluating || !isAbsolute(given) ? [] : [given, found(given)];
  sharedPaths.set(paths);
  return paths;
}

function found(path: string): string {
  try {
    return createRequire(path).resolve(path);
  } catch {
    return path;
  }
}
