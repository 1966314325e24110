import { basename } from 'node:path';
import { workerValue } from '../inherit/worker-values';
import { pm2Folder, pm2Script } from '../integrations/pm2';

/** Undefined if it has been deleted. */
export function workingFolder(): string | undefined {
  try {
    return process.cwd();
  } catch {
    return undefined;
  }
}

/** Where the program was when it loaded tielog. Callers' file names are relative to it, even after a `chdir`. */
export const START_DIRECTORY = pm2Folder() ?? workingFolder() ?? '/';

const sharedName = workerValue<string>('program');

/** The script's base name. A worker gets its process's, if the thread that started it has asked too. */
export function programName(): string {
  const name = sharedName.get() ?? basename(pm2Script() ?? process.argv[1] ?? process.argv0);
  sharedName.set(name);
  return name;
}
