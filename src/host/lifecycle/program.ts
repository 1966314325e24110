import { basename } from 'node:path';
import { pm2Folder, pm2Script } from '../integrations/pm2';

function workingDirectory(): string {
  try {
    return process.cwd();
  } catch {
    return '/'; // It has been deleted.
  }
}

/** Where the program was when it loaded tielog. Callers' file names are relative to it, even after a `chdir`. */
export const START_DIRECTORY = pm2Folder() ?? workingDirectory();

/** The script's base name. */
export function programName(): string {
  return basename(pm2Script() ?? process.argv[1] ?? process.argv0);
}
