import { show } from '../../config/check';
import { dottedEntries, isPlainObject, type Kind, levelBound } from '../../config/kinds';
import { mapIn } from '../../config/map-text';
import { TielogError } from '../../core/errors';

/** The least severe level of each package or category. */
export type ModuleLevels = ReadonlyMap<string, number>;

/** The categories that this thread's child loggers were given, to tell them from wrong names. */
export const categories = new Set<string>();
export const MOST_CATEGORIES = 1000;

/** A package's path has no extension, but a category may look as if it had one, so such a key stands for both. */
export function namesFor(key: string): string[] {
  const name = key
    .trim()
    .replace(/::|\\/g, '/')
    .replace(/^\.\/|^node_modules\/|(?:^|\/)\*{0,2}$/g, '');
  return [name, name.replace(/\.[cm]?[jt]sx?$/, '')];
}

function pairsIn(object: Record<string, unknown>): [string, number][] {
  return dottedEntries(object).flatMap(([key, value]): [string, number][] => {
    if (value === undefined) return [];
    const level = levelBound.parse(value);
    if (level === undefined)
      throw new TielogError('EOPTION', `'${key}' must be ${levelBound.expects}, not ${show(value)}`);
    return namesFor(key).map((name) => [name, level]);
  });
}

export const moduleLevels: Kind<ModuleLevels> = {
  expects: "an object of levels by package or category, such as { 'src/db': 'debug' }",
  takesObject: true,
  only: 'object',
  values: levelBound,
  parse: (value) => (isPlainObject(value) ? new Map(pairsIn(value)) : undefined),
};

/** The longest of the names that `path` begins with, by whole segments. It is empty if there is none. */
export function matchIn(modules: ModuleLevels, path: string): string {
  let name = path.includes('::') ? path.replaceAll('::', '/') : path;
  while (name !== '' && !modules.has(name)) name = name.slice(0, Math.max(name.lastIndexOf('/'), 0));
  return name;
}

/** The two options in a text such as `info,src/db=debug`. Either may be absent. */
export function splitLevels(text: string): { level?: string; moduleLevels?: Record<string, unknown> } {
  if (!text.includes('=')) return { level: text };
  const items = text.split(',').filter((item) => item.trim() !== '');
  const level = items.filter((item) => !item.includes('=')).join() || undefined;
  return { level, moduleLevels: mapIn(items.filter((item) => item.includes('=')).join()) };
}
