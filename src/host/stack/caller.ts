import { basename, dirname, extname, isAbsolute, join, relative, sep } from 'node:path';
import { types } from 'node:util';
import type { Caller, Render, Source } from '../../core/source';
import { formatMessage } from '../../core/text/message';
import { START_DIRECTORY } from '../lifecycle/program';
import { generatedPosition, isThere, type Position, type SitePosition, toPath } from './position';

let loaded: typeof import('./source-maps') | undefined;

/** The module is kept, since jest's `require` stops working once its test file has ended. */
function sourceMaps(): typeof import('./source-maps') {
  loaded ??= require('./source-maps') as typeof import('./source-maps');
  return loaded;
}

/** A route that is known to need a caller or a mapped stack calls this at set-up. Gives what maps the stacks in a text. */
export function loadSourceMaps(): (text: string) => string {
  const { loadMapReader, mapStacks } = sourceMaps();
  loadMapReader();
  return mapStacks;
}

function originalPosition(site: NodeJS.CallSite): SitePosition {
  try {
    return sourceMaps().originalPosition(site);
  } catch {
    // A user's function has read the caller unannounced, at a time when no file can be opened.
    return { ...generatedPosition(site), isStopgap: true };
  }
}

/** The function through which the program called tielog. Unlike a file name, it is still known in a bundle. */
type Entrance = (...args: never[]) => unknown;

/** The source whose calls come through `entrance`. Bound functions add no frames for the look-up to walk. */
export function sourceAt(kind: Source['kind'], entrance: Entrance, render: Render = formatMessage): Source {
  return {
    kind,
    render,
    withStack: false,
    findCaller: findCaller.bind(undefined, entrance),
    findStack: findStack.bind(undefined, entrance),
  };
}

/**
 * The same, for a patch that others may patch over. `outermost` gives what the program calls today, and the caller is
 * looked for beyond that.
 */
export function patchedSourceAt(
  kind: Source['kind'],
  entrance: Entrance,
  outermost: () => unknown,
  render?: Render,
): Source {
  const beyondPatches = (): Caller | undefined => {
    const top = outermost();
    if (top === entrance || typeof top !== 'function') return findCaller(entrance);
    if (hasOwnFrame(top)) return findCaller(top as Entrance) ?? findCaller(entrance);
    // Its frames can't be named, so leave out those of the package that called us.
    const stack = findStack(entrance);
    const home = /^.*node_modules[/\\](?:@[^/\\]+[/\\])?[^/\\]+[/\\]/.exec(stack[0]?.filename ?? '')?.[0];
    return stack.find(({ filename }) => home === undefined || !filename.startsWith(home)) ?? stack[0];
  };
  return { ...sourceAt(kind, entrance, render), findCaller: beyondPatches };
}

/** A proxy or a bound function has no frame of its own. */
const hasOwnFrame = (fn: object): boolean =>
  !types.isProxy(fn) && !Function.prototype.toString.call(fn).endsWith('[native code] }');

/** The first frame beyond `entrance` that is neither tielog's nor Node's. */
function findCaller(entrance: Entrance): Caller | undefined {
  // Each frame has a cost, and the first is nearly always the one. V8 also has to decode the optimized frame of this
  // function to walk past it, which is quicker while it has no loop.
  const first = callSites(entrance, 1)[0];
  return first && (callerAt(first) ?? findDeeperCaller(entrance));
}

function findDeeperCaller(entrance: Entrance): Caller | undefined {
  for (const limit of [8, Number.POSITIVE_INFINITY]) {
    const sites = callSites(entrance, limit);
    for (const site of sites) {
      const caller = callerAt(site);
      if (caller !== null) return caller;
    }
    if (sites.length < limit) break;
  }
  return undefined;
}

/** All the program's frames beyond `entrance`, innermost first. */
export function findStack(entrance: Entrance): Caller[] {
  return callSites(entrance, Number.POSITIVE_INFINITY)
    .map(callerAt)
    .filter((caller) => caller !== null);
}

const keepSites = (_error: Error, sites: NodeJS.CallSite[]): NodeJS.CallSite[] => sites;

function callSites(entrance: Entrance, limit: number): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: unknown } = {};
  try {
    Error.prepareStackTrace = keepSites;
  } catch {
    return []; // Error is frozen.
  }
  try {
    Error.stackTraceLimit = limit;
    Error.captureStackTrace(holder, entrance);
    return Array.isArray(holder.stack) ? holder.stack : [];
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** By file and offset. Null marks a frame of tielog's own. */
const known = new Map<string, Map<number, Caller | null>>();

function callerAt(site: NodeJS.CallSite): Caller | null {
  const file = site.getFileName();
  if (!file || /^(?:node|ext|internal):|^native$/.test(file)) return null;
  let inFile = known.get(file);
  if (inFile === undefined) {
    inFile = new Map();
    known.set(file, inFile);
  }
  // Only V8 gives an offset, which is quicker to get than a line.
  const offset = site.getPosition?.() || (site.getLineNumber() ?? 0) * 2 ** 24 + (site.getColumnNumber() ?? 0);
  let caller = inFile.get(offset);
  if (caller === undefined) {
    const position = isOwn(toPath(file)) ? undefined : originalPosition(site);
    caller = position === undefined || isOwn(position.path) ? null : describeSite(site, position);
    if (!position?.isStopgap) inFile.set(offset, caller);
  }
  return caller;
}

function describeSite(site: NodeJS.CallSite, { path, line, column }: Position): Caller {
  const subroutine = site.getFunctionName() ?? '';
  return Object.freeze({
    filename: inside(START_DIRECTORY, path) ?? path,
    line,
    column,
    subroutine,
    package: packageAt(path),
  });
}

let ownFolder: string | null | undefined;

/** In a bundle, tielog's folder shows only through the source map, and with no map it is unknown. */
function isOwn(path: string): boolean {
  if (ownFolder === undefined) {
    const [site] = callSites(callSites, 1);
    const folderOf = (file: string): string | undefined =>
      /^(.*[/\\])(?:host[/\\]stack[/\\]caller|tielog-startup)\.[jt]s$/.exec(file)?.[1];
    ownFolder = (site && (folderOf(toPath(site.getFileName() ?? '')) ?? folderOf(originalPosition(site).path))) ?? null;
  }
  return ownFolder !== null && path.startsWith(ownFolder);
}

function inside(folder: string, path: string): string | undefined {
  if (!isAbsolute(path)) return undefined;
  const way = relative(folder, path);
  return way.startsWith(`..${sep}`) || isAbsolute(way) ? undefined : way;
}

function packageAt(path: string): string {
  const bare = path.slice(0, path.length - extname(path).length);
  const dependency = /^.*[/\\]node_modules[/\\](.+)$/.exec(bare)?.[1];
  // webpack names a source from the project's folder, as `webpack://shop/./src/db.ts`.
  const bundled = /^webpack:\/\/.*?\/\.\/(.+)$/.exec(bare)?.[1];
  const name = dependency ?? bundled ?? inside(packageRoot(path) ?? START_DIRECTORY, bare) ?? basename(bare);
  return name.replaceAll(sep, '/');
}

function packageRoot(path: string): string | undefined {
  const folder = dirname(path);
  if (folder === path) return undefined;
  return isThere(join(folder, 'package.json')) ? folder : packageRoot(folder);
}
