// A name in `moduleLevels` may stand for a category or a file that logs later, so one that has matched nothing is no
// mistake by itself. It is one when a caller turns up that it was clearly meant for.

import { readdirSync } from 'node:fs';
import { basename, dirname, extname, resolve } from 'node:path';
import { nearest } from '../../config/check';
import { TielogError } from '../../core/errors';
import type { Caller } from '../../core/source';
import { START_DIRECTORY } from '../../host/lifecycle/program';
import { firstTimes, once } from '../../host/stdio/notices';
import { namesFor } from './module-levels';

/** Shorter names, such as `api` and `app`, are one edit apart without being misspellings. */
const SHORTEST_SLIP = 5;

/** The start of `path` that `name` was meant to be: it lacks leading folders, has too many, or is misspelt. */
function meantBy(name: string, path: string): string | undefined {
  const starts = path.split('/').map((_segment, index, all) => all.slice(0, index + 1).join('/'));
  const misplaced = starts.findLast((start) => start.endsWith(`/${name}`) || name.endsWith(`/${start}`));
  return misplaced ?? (name.length >= SHORTEST_SLIP ? nearest(name, starts) : undefined);
}

/** Whether there is a folder of this path, or a file with any extension. */
function exists(path: string): boolean {
  try {
    return readdirSync(dirname(path)).some((file) => [file, basename(file, extname(file))].includes(basename(path)));
  } catch {
    return false;
  }
}

/** What to say if `name`, which has matched nothing so far, was meant for this caller. */
function remarkOnName(name: string, { filename, package: path }: Caller): string | undefined {
  // A name with an extension is there without it too.
  const meant = namesFor(name).at(-1) !== name ? undefined : meantBy(name, path);
  if (meant === undefined || meant === name) return undefined;
  const isDependency = filename.includes('node_modules');
  // A short name such as `db` is a folder in many dependencies.
  if (isDependency && meant.endsWith(`/${name}`)) return undefined;
  const root = resolve(START_DIRECTORY, isDependency ? '' : filename.slice(0, -(path + extname(filename)).length));
  if (exists(`${root}/${name}`) || exists(`${root}/node_modules/${name}`)) return undefined;
  return `moduleLevels: '${name}' has matched no package or category; did you mean '${meant}'?`;
}

/** Makes a function that compares the unmatched names with each new caller's package, and reports a near miss. */
export function nameChecker(unmatched: ReadonlySet<string>, report: (error: TielogError) => void) {
  const isNew = firstTimes();
  return (caller: Caller): void => {
    if (unmatched.size === 0 || !isNew(caller.package)) return;
    for (const name of unmatched) {
      const message = remarkOnName(name, caller);
      if (message !== undefined && once(`moduleLevels.${name}`)) report(new TielogError('EOPTION', message));
    }
  };
}
