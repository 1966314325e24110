// The original source position of a call site, and of the frames in a stack's text.

import { Cache } from '../../core/cache';
import { stripAnsi } from '../../core/text/terminal-text';
import { isOutOfDescriptors, mapOnDisk } from './maps-on-disk';
import { generatedPosition, type Position, type SitePosition, toPath } from './position';

export { loadMapReader } from './maps-on-disk';

// These take a while to start, and most programs never ask for a caller. Being built in, they need no descriptor.
const nodeModule = (): typeof import('node:module') => require('node:module');
const vm = (): typeof import('node:vm') => require('node:vm');

/** Where a frame is in the original source; the generated position if there is no usable map. */
export function originalPosition(site: NodeJS.CallSite): SitePosition {
  const file = site.getFileName() ?? '';
  const generated = generatedPosition(site);
  // A loader's map describes the code that really runs, so it outranks one on disk. Only one map is ever applied.
  const ways = [() => byNodesCache(file, generated), () => byStackHook(site, generated), () => mapOnDisk(generated)];
  for (const way of ways) {
    try {
      const original = way();
      if (original !== undefined) return original;
    } catch (error) {
      // A broken map is no reason to lose the line.
      if (isOutOfDescriptors(error)) return { ...generated, isStopgap: true };
    }
  }
  return generated;
}

/** Filled under `--enable-source-maps`, and by loaders such as tsx. */
function byNodesCache(file: string, { line, column }: Position): Position | undefined {
  const entry = nodeModule()
    .findSourceMap(file)
    ?.findEntry(line - 1, column - 1);
  if (entry === undefined || !('originalSource' in entry) || !entry.originalSource) return undefined;
  return { path: toPath(entry.originalSource), line: entry.originalLine + 1, column: entry.originalColumn + 1 };
}

/** jest, vitest and ts-node keep their maps to themselves, behind `Error.prepareStackTrace`. */
function byStackHook(site: NodeJS.CallSite, generated: Position): Position | undefined {
  // As Node does, turn to the main realm's hook if this sandbox has none.
  const hook = Error.prepareStackTrace ?? (vm().runInThisContext('Error') as ErrorConstructor).prepareStackTrace;
  const stack: unknown = hook?.(new Error(), [site]);
  const found = frameIn(String(stack).match(FRAME_LINES)?.[0] ?? '')?.position;
  return found?.path === generated.path && found.line === generated.line ? undefined : found;
}

/** On a terminal the console colours a frame, from the start of its text or from after its indent. */
const FRAME_LINES = /^ *(?:\x1b\[\d+m)? +at .{1,1000}$/gm;
/** `at f (/a.js:1:2)` or `at /a.js:1:2`. The console ends a stack with ` {` or `,` if more follows. */
const FRAME = /^( +at (?:async )?(?:[^(]*? \()?)(.+):(\d+):(\d+)(\)?(?: \{|,)?)$/;

function frameIn(text: string): { before: string; position: Position; after: string } | undefined {
  const [, before = '', file, line, column, after = ''] = FRAME.exec(text) ?? [];
  if (file === undefined) return undefined;
  return { before, position: { path: toPath(file), line: Number(line), column: Number(column) }, after };
}

const BUILT_SCRIPT = /^(?:\/|[a-z]:[/\\]).*\.[cm]?js$/i;
const MOST_FRAMES = 5000;
const mappedFrames = new Cache<string, string>(MOST_FRAMES);

/** The text, with each stack frame in it at its original position. Frames that are mapped already stay. */
export function mapStacks(text: string): string {
  if (!text.includes('  at ') || process.sourceMapsEnabled) return text;
  return text.replace(FRAME_LINES, (line) => {
    try {
      if (!mappedFrames.has(line)) mappedFrames.set(line, mapFrame(line));
    } catch {
      // No descriptor is free, or the frame's URL is malformed.
    }
    return mappedFrames.get(line) ?? line;
  });
}

function mapFrame(line: string): string {
  const frame = frameIn(stripAnsi(line));
  const found = frame && BUILT_SCRIPT.test(frame.position.path) ? mapOnDisk(frame.position) : undefined;
  // A script that was built in place is its own source, so there is no telling whether its frame is mapped already.
  if (frame === undefined || found === undefined || found.path === frame.position.path) return line;
  return `${frame.before}${found.path}:${found.line}:${found.column}${frame.after}`;
}
