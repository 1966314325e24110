// A name in `moduleLevels` may stand for a file or a category that has yet to log, so having matched nothing is no
// mistake by itself. It is one if it was clearly meant for another name, or if no such file, package or category exists.

import { type Dirent, readdirSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { nearest } from '../../config/check';
import { TielogError } from '../../core/errors';
import type { Caller } from '../../core/source';
import { isMainThread } from '../../host/inherit/worker-values';
import { atExit, cancelAtExit, hookExit } from '../../host/lifecycle/exit';
import { START_DIRECTORY } from '../../host/lifecycle/program';
import { isThere } from '../../host/stack/position';
import { uptime } from '../../host/stdio/descriptor';
import { firstTimes, once } from '../../host/stdio/notices';
import { MOST_CATEGORIES, namesFor } from './module-levels';

/** By then a service has made the child loggers that it is going to use. */
const START_UP_SECONDS = 60;

/** Shorter names, such as `api` and `app`, are one edit apart without being misspellings. */
const SHORTEST_SLIP = 5;

/** The start of `path` that `name` was meant to be: it lacks leading folders, has too many, or is misspelt. */
function meantBy(name: string, path: string, mayBeMisspelt = true): string | undefined {
  const starts = path.split('/').map((_segment, index, all) => all.slice(0, index + 1).join('/'));
  const misplaced = starts.findLast((start) => start.endsWith(`/${name}`) || name.endsWith(`/${start}`));
  const meant = misplaced ?? (mayBeMisspelt && name.length >= SHORTEST_SLIP ? nearest(name, starts) : undefined);
  return meant === name ? undefined : meant;
}

const withoutDigits = (name: string): string => name.replace(/\d+/g, '');

/** None if the folder can't be read. */
function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

const foldersIn = (folder: string): string[] =>
  entriesOf(folder).flatMap((one) => (one.isDirectory() && one.name !== 'node_modules' ? join(folder, one.name) : []));

/** Whether there is a folder of this path, or a file with any extension. */
const exists = (path: string): boolean =>
  entriesOf(dirname(path)).some(({ name }) => [name, basename(name, extname(name))].includes(basename(path)));

/** Whether the project in this folder has a path or a dependency of this name. pnpm hides the indirect ones. */
const isIn = (root: string, name: string): boolean =>
  ['.', 'node_modules', 'node_modules/.pnpm/node_modules'].some((folder) => exists(`${root}/${folder}/${name}`));

const isProject = (folder: string): boolean => isThere(join(folder, 'package.json'));

const withParents = (folder: string): string[] =>
  dirname(folder) === folder ? [folder] : [folder, ...withParents(dirname(folder))];

/** The same, also in the projects around it, and in their workspaces such as `packages/core`. */
function isInWorkspace(root: string, name: string): boolean {
  const projects = withParents(root).filter(isProject);
  if ([root, ...projects].some((folder) => isIn(folder, name))) return true;
  const children = projects.flatMap(foldersIn);
  return [...children, ...children.flatMap(foldersIn)].some((folder) => isProject(folder) && isIn(folder, name));
}

/** The names in a route's `moduleLevels` that no record has matched yet. It reports each wrong one once. */
export class UnmatchedNames {
  readonly #names = new Set<string>();
  readonly #categories: ReadonlySet<string>;
  readonly #report: (error: TielogError) => void;
  readonly #isNew = firstTimes();
  /** The projects of the callers, but for dependencies and for sources that are not on disk. */
  readonly #roots = new Set<string>();
  #due = 0;

  /** `categories` are those that the thread's child loggers have. */
  constructor(categories: ReadonlySet<string>, report: (error: TielogError) => void) {
    this.#categories = categories;
    this.#report = report;
    hookExit();
  }

  expect(names: Iterable<string>): void {
    // A name with an extension is there without it too.
    for (const name of names) if (name !== '' && namesFor(name).at(-1) === name) this.#names.add(name);
    this.#due = uptime() + START_UP_SECONDS;
    // A program may make any number of loggers with the same options, and an exit task would keep each alive.
    if (once(`moduleLevels:${[...this.#names]}`)) atExit('lines', this.#atExit);
  }

  /** Call it for each record whose level depends on its package. `match` is empty if no name covers it. */
  see(match: string, caller: Caller | undefined): void {
    if (this.#names.size === 0) return;
    this.#names.delete(match);
    if (caller !== undefined && this.#isNew(caller.package)) this.#compare(caller);
    if (uptime() > this.#due) this.#judge(true);
  }

  #compare({ filename, package: path }: Caller): void {
    const isDependency = filename.includes('node_modules');
    const file = resolve(START_DIRECTORY, filename);
    const root = isDependency ? START_DIRECTORY : file.slice(0, -(path + extname(file)).length);
    // A bundle's sources may be elsewhere, and then nothing shows that a similar name is another file.
    const isOnDisk = isThere(file);
    if (!isDependency && isOnDisk) this.#roots.add(resolve(root));
    for (const name of this.#names) {
      if (`${path}/`.startsWith(`${name}/`)) this.#names.delete(name);
      const meant = meantBy(name, path, isOnDisk);
      // A short name such as `db` is a folder in many dependencies.
      if (meant !== undefined && !(isDependency && meant.endsWith(`/${name}`)) && !isIn(root, name))
        this.#say(name, meant);
    }
  }

  /** A short run may share its settings with other programs, which have the modules that it lacks. */
  readonly #atExit = (): void => this.#judge(false);

  /** Reports near misses of categories, and with `isStrict` the names that are unknown. */
  #judge(isStrict: boolean): void {
    const categories = [...this.#categories].flatMap(namesFor);
    const roots = [...new Set([START_DIRECTORY, ...this.#roots])];
    // Another thread's categories can't be seen, nor Yarn's packed dependencies. A tool such as npm has no root.
    const knowsAll = isMainThread && !process.versions.pnp && this.#categories.size < MOST_CATEGORIES;
    const isSure = isStrict && knowsAll && this.#roots.size + categories.length > 0;
    const names = [...this.#names];
    this.#names.clear();
    cancelAtExit('lines', this.#atExit);
    for (const name of names) {
      // `worker-1` is no misspelling of `worker-2`.
      if (categories.some((one) => withoutDigits(`${one}/`).startsWith(withoutDigits(`${name}/`)))) continue;
      const meant = categories.map((one) => meantBy(name, one)).find(Boolean);
      if ((meant === undefined && !isSure) || roots.some((root) => isInWorkspace(root, name))) continue;
      this.#say(name, meant);
    }
  }

  #say(name: string, meant: string | undefined): void {
    if (!once(`moduleLevels.${name}`)) return;
    const advice = meant ? `; did you mean '${meant}'?` : ', and the project has no such file, folder or dependency';
    this.#report(new TielogError('EOPTION', `moduleLevels: '${name}' has matched no package or category${advice}`));
  }
}
