import { getEnvironmentData, isMainThread, setEnvironmentData } from 'node:worker_threads';
import { Environment } from './capture/wrap/environment';
import { startWrap } from './capture/wrap/wrap';
import { checkValue } from './config/check';
import { regex } from './config/kinds';
import { fromFolder } from './config/paths';
import { asPm2App } from './host/integrations/pm2';
import { START_DIRECTORY } from './host/lifecycle/program';
import { protectWorkers } from './host/lifecycle/workers';

const { env } = process;

function isWanted(environment: Environment): boolean {
  const script = environment.find('script');
  if (script === undefined) return true;
  const pattern = checkValue(regex, script.value, [script.name]);
  const { mainScriptPaths } = require('./host/lifecycle/main-script') as typeof import('./host/lifecycle/main-script');
  return mainScriptPaths().some((path) => pattern.test(path));
}

/** A worker that starts after a `chdir` has to find the same logs as its process. */
function folderOfProcess(): string | undefined {
  const key = 'tielog.folder';
  if (!isMainThread) return getEnvironmentData(key) as string | undefined;
  setEnvironmentData(key, START_DIRECTORY);
  return undefined;
}

asPm2App(() => {
  const environment = new Environment();
  if (!isWanted(environment)) return;
  environment.complain();
  protectWorkers();
  const resumed = !isMainThread || Boolean(env.TIELOG_STARTED);
  Object.assign(env, environment.forChildren());
  fromFolder(folderOfProcess(), () => environment.use((options) => startWrap(options, { resumed })));
});
