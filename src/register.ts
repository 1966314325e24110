import { resolve } from 'node:path';
import { getEnvironmentData, isMainThread, setEnvironmentData } from 'node:worker_threads';
import { namingVariables, optionsOf, readVariables, type Variable } from './capture/wrap/variables';
import { startWrap } from './capture/wrap/wrap';
import { checkValue } from './config/check';
import { regex } from './config/kinds';
import { fromFolder } from './config/paths';
import { asPm2App } from './host/integrations/pm2';
import { START_DIRECTORY } from './host/lifecycle/program';
import { warnOnStderr } from './host/stdio/notices';

const { env } = process;

function isWanted(variables: readonly Variable[]): boolean {
  const script = variables.find(({ option }) => option === 'script');
  if (script === undefined) return true;
  const pattern = checkValue(regex, script.value, [script.name]);
  const { mainScriptPaths } = require('./host/lifecycle/main-script') as typeof import('./host/lifecycle/main-script');
  return mainScriptPaths().some((path) => pattern.test(path));
}

/** Workers and children inherit the variables, so they are told which ones have been spoken of. */
function tellOnce(strangers: ReadonlyMap<string, string>): void {
  const told = env.TIELOG_TOLD?.split(',') ?? [];
  for (const [name, complaint] of strangers) if (!told.includes(name)) warnOnStderr(complaint);
  if (strangers.size > 0) env.TIELOG_TOLD = [...strangers.keys()].join();
}

/** A worker that starts after a `chdir` has to find the same logs as its process. */
function folderOfProcess(): string | undefined {
  const key = 'tielog.folder';
  if (!isMainThread) return getEnvironmentData(key) as string | undefined;
  setEnvironmentData(key, START_DIRECTORY);
  return undefined;
}

asPm2App(() => {
  const { variables, strangers } = readVariables();
  if (!isWanted(variables)) return;
  tellOnce(strangers);
  for (const variable of variables.filter(({ option }) => option === 'file' || option === 'config')) {
    // Put back as an absolute path, so that a child in another folder finds the same file.
    if (!variable.value.startsWith('*')) variable.value = resolve(variable.value);
    env[variable.name] = variable.value;
  }
  const options = optionsOf(variables);
  const inherited = !isMainThread || Boolean(env.TIELOG_STARTED);
  // Only a config can ask for truncation, so only then do children need to be told that the log has begun.
  if (options.config !== undefined) env.TIELOG_STARTED = '1';
  fromFolder(folderOfProcess(), () => namingVariables(variables, () => startWrap(options, { resumed: inherited })));
});
