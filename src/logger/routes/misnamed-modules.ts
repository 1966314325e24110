// A name in `moduleLevels` may stand for a category or a file that logs later, so one that has matched nothing is no
// mistake by itself. It is one when a caller or a category turns up that it was clearly meant for.

import { readdirSync } from 'node:fs';
import { basename, dirname, extname, resolve } from 'node:path';
import { nearest } from '../../config/check';
import { TielogError } from '../../core/errors';
import type { Caller } from '../../core/source';
import { atExit, hookExit } from '../../host/lifecycle/exit';
import { START_DIRECTORY } from '../../host/lifecycle/program';
import { firstTimes, once } from '../../host/stdio/notices';
import { namesFor } from './module-levels';

/** Shorter names, such as `api` and `app`, are one edit apart without being misspellings. */
const SHORTEST_SLIP = 5;

/** The start of `path` that `name` was meant to be: it lacks leading folders, has too many, or is misspelt. */
function meantBy(name: string, path: string): string | undefined {
  // A name with an extension is there without it too.
  if (namesFor(name).at(-1) !== name) return undefined;
  const starts = path.split('/').map((_segment, index, all) => all.slice(0, index + 1).join('/'));
  const misplaced = starts.findLast((start) => start.endsWith(`/${name}`) || name.endsWith(`/${start}`));
  const meant = misplaced ?? (name.length >= SHORTEST_SLIP ? nearest(name, starts) : undefined);
  return meant === name ? undefined : meant;
}

/** Whether there is a folder of this path, or a file with any extension. */
function exists(path: string): boolean {
  try {
    return readdirSync(dirname(path)).some((file) => [file, basename(file, extname(file))].includes(basename(path)));
  } catch {
    return false;
  }
}

/** The start of this caller's package that `name` was meant to be, unless there is a file or package of that name. */
function meantOfCaller(name: string, { filename, package: path }: Caller): string | undefined {
  const meant = meantBy(name, path);
  if (meant === undefined) return undefined;
  const isDependency = filename.includes('node_modules');
  // A short name such as `db` is a folder in many dependencies.
  if (isDependency && meant.endsWith(`/${name}`)) return undefined;
  const file = resolve(START_DIRECTORY, filename);
  const root = isDependency ? START_DIRECTORY : file.slice(0, -(path + extname(file)).length);
  return exists(`${root}/${name}`) || exists(`${root}/node_modules/${name}`) ? undefined : meant;
}

const withoutDigits = (name: string): string => name.replace(/\d+/g, '');

/** The names in a route's `moduleLevels` that no record has matched yet. It reports each near miss once. */
export class UnmatchedNames {
  readonly names = new Set<string>();
  readonly #report: (error: TielogError) => void;
  readonly #isNew = firstTimes();
  readonly #suspects = new Set<string>();

  constructor(report: (error: TielogError) => void) {
    this.#report = report;
    hookExit();
  }

  compareWithCaller(caller: Caller): void {
    if (this.names.size === 0 || !this.#isNew(caller.package)) return;
    for (const name of this.names) this.#say(name, meantOfCaller(name, caller));
  }

  /** No file shows that a category exists, so only the exit can tell that this name never matched. */
  compareWithCategory(category: string): void {
    if (this.names.size === 0 || !this.#isNew(category)) return;
    for (const name of this.names) {
      const meant = meantBy(name, category);
      // `worker-1` is no misspelling of `worker-2`.
      if (meant !== undefined && withoutDigits(meant) !== withoutDigits(name) && !this.#suspects.has(name)) {
        this.#suspects.add(name);
        atExit('lines', () => this.#say(name, meant));
      }
    }
  }

  #say(name: string, meant: string | undefined): void {
    if (meant === undefined || !this.names.has(name) || !once(`moduleLevels.${name}`)) return;
    const message = `moduleLevels: '${name}' has matched no package or category; did you mean '${meant}'?`;
    this.#report(new TielogError('EOPTION', message));
  }
}
