import { isAbsolute, resolve } from 'node:path';
import { workingFolder } from '../host/lifecycle/program';
import { type Kind, kind, word } from './kinds';

/** The set-up or reload that is running. Both are synchronous. */
let running: { readonly folders: Map<string, string>; readonly isReload: boolean; home?: string } | undefined;

/** Stands for the working directory while a worker or a child repeats its parent's set-up. */
let inherited: string | undefined;

/** Runs a set-up whose relative paths are resolved against `folder`. */
export function fromFolder<T>(folder: string | undefined, work: () => T): T {
  const outer = inherited;
  inherited = folder ?? outer;
  try {
    return work();
  } finally {
    inherited = outer;
  }
}

/**
 * The folder against which each of a logger's relative paths was first resolved, so that a reload after a `chdir`
 * moves no log.
 */
export class PathMemory {
  readonly #folders = new Map<string, string>();

  /** Runs a set-up: relative paths are resolved against the working directory, which is remembered for each. */
  noting<T>(work: () => T): T {
    return this.#run(false, work);
  }

  /** Runs a reload: a path that has been seen before is resolved against the same folder as then. */
  recalling<T>(work: () => T): T {
    return this.#run(true, work);
  }

  /** Takes over what another has noted. */
  learn(other: PathMemory): void {
    for (const [path, folder] of other.#folders) this.#folders.set(path, folder);
  }

  #run<T>(isReload: boolean, work: () => T): T {
    const outer = running;
    const before = [...this.#folders];
    running = { folders: this.#folders, isReload };
    try {
      return work();
    } catch (error) {
      this.#folders.clear();
      for (const [path, folder] of before) this.#folders.set(path, folder);
      throw error;
    } finally {
      running = outer;
    }
  }
}

function folderOf(path: string): string | undefined {
  const recalled = running?.isReload ? (running.folders.get(path) ?? running.home) : undefined;
  const folder = recalled ?? inherited ?? workingFolder();
  if (folder !== undefined) running?.folders.set(path, folder);
  return folder;
}

/** The folder against which a relative path in an option is resolved, if that is not the working directory. */
export function formerFolder(path: string): string | undefined {
  const folder = isAbsolute(path) ? undefined : folderOf(path);
  return folder === workingFolder() ? undefined : folder;
}

/** A path in an option, made absolute. Options use this and not `resolve`, which would follow a `chdir`. */
export function absolutePath(path: string): string {
  return resolve(formerFolder(path) ?? '', path);
}

/** An option that is a path, which it makes absolute. */
export function pathKind(expects: string): Kind<string> {
  return kind(expects, (value) => {
    const path = word.parse(value);
    return path && absolutePath(path);
  });
}

/** Where to read a config. New paths in it are resolved against the same folder as the config's own path. */
export function configPath(path: string): string {
  const home = folderOf(path);
  if (running !== undefined) running.home = home;
  return formerFolder(path) === undefined ? path : absolutePath(path);
}
