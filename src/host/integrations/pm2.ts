import { basename } from 'node:path';

// pm2 doesn't run an app's script itself, but one of its own that loads the app. In cluster mode that script also sets
// the app's variables, from the JSON in `pm2_env`, and moves to the app's folder. A preload runs before all that.

const CONTAINER = /^ProcessContainer(?:Fork)?(?:Bun)?\.js$/;

const isContainer = (): boolean => CONTAINER.test(basename(process.argv[1] ?? ''));

/** What pm2's cluster mode has yet to put in the environment. Undefined anywhere else, and once it has. */
function pending(): Record<string, unknown> | undefined {
  if (process.env.pm2_env === undefined || !isContainer()) return undefined;
  try {
    return Object(JSON.parse(process.env.pm2_env));
  } catch {
    return undefined;
  }
}

/** Whether pm2's cluster mode has yet to replace `write` on stdout and stderr. */
export const isPm2StillToPatch = (): boolean => pending() !== undefined;

/** Whether this is an app in cluster mode, or a thread or child of one. pm2 takes its lines, and prints them itself. */
export const isInPm2Cluster = (): boolean => isPm2StillToPatch() || process.env.exec_mode === 'cluster_mode';

/** The app's own script, if pm2 started this process. Its children inherit the variable, so that alone is no proof. */
export function pm2Script(): string | undefined {
  const script = pending()?.pm_exec_path ?? (isContainer() ? process.env.pm_exec_path : undefined);
  return typeof script === 'string' ? script : undefined;
}

/** Whether a child with these variables is an app that pm2's daemon is starting, in whatever language. */
export function isPm2AppStart(envPairs: readonly string[]): boolean {
  const id = envPairs.find((pair) => pair.startsWith('pm_id='));
  return id !== undefined && id !== `pm_id=${process.env.pm_id}`;
}

/** The app's folder, if pm2's cluster mode has yet to move there. */
export function pm2Folder(): string | undefined {
  const folder = pending()?.pm_cwd;
  return typeof folder === 'string' ? folder : undefined;
}

/** Runs `work` with the variables and in the folder that the app will have. Variables that `work` sets stay set. */
export function asPm2App<T>(work: () => T): T {
  const settings = pending();
  if (settings === undefined) return work();
  const { env } = process;
  const names = Object.keys(settings).filter((name) => typeof settings[name] !== 'object' && name !== 'pm2_env');
  for (const name of names) env[name] = String(settings[name]);
  const daemonsFolder = moveTo(pm2Folder());
  try {
    return work();
  } finally {
    // Later preloads are still to be found from there.
    moveTo(daemonsFolder);
    for (const name of names) if (env[name] !== String(settings[name])) settings[name] = env[name];
    env.pm2_env = JSON.stringify(settings);
  }
}

/** Changes the working folder, and returns the former one. */
function moveTo(folder: string | undefined): string | undefined {
  let left: string | undefined;
  try {
    left = process.cwd();
  } catch {
    // The daemon outlives the folder in which it was started.
  }
  if (folder !== undefined) process.chdir(folder);
  return left;
}
