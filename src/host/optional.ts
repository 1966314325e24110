import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { TielogError } from '../core/errors';
import { START_DIRECTORY } from './lifecycle/program';

// Optional packages are found through `createRequire`, which bundlers don't follow.

/** The file of a package, if it is installed. Looks beside tielog, and then beside the program. */
export function findOptional(name: string): string | undefined {
  const own = typeof __filename === 'string' ? __filename : undefined;
  for (const base of [own, process.argv[1], join(START_DIRECTORY, 'index.js')]) {
    try {
      if (base !== undefined) return createRequire(resolve(base)).resolve(name);
    } catch {
      // Not installed there.
    }
  }
  return undefined;
}

/** The file of an optional package. A missing one is an error that gives the install command. */
export function needOptional(name: string, purpose: string, install: string = name.replace(/\/promise$/, '')): string {
  const file = findOptional(name);
  if (file !== undefined) return file;
  throw new TielogError('EDEPENDENCY', `${purpose} needs a package that is not installed: npm install ${install}`);
}

/** Loads what `needOptional` found, or a built-in module. */
export function loadOptional<T>(file: string): T {
  return createRequire(join(START_DIRECTORY, 'index.js'))(file) as T;
}
