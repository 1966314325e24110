import { findSourceMap } from 'node:module';
import { fileURLToPath } from 'node:url';
import { runInThisContext } from 'node:vm';

/** Line and column count from 1. */
interface Position {
  path: string;
  line: number;
  column: number;
}

export function toPath(file: string): string {
  return file.startsWith('file://') ? fileURLToPath(file) : file;
}

/** Where a frame is in the original source; the generated position if there is no usable map. */
export function originalPosition(site: NodeJS.CallSite): Position {
  const file = site.getFileName() ?? '';
  const generated = { path: toPath(file), line: site.getLineNumber() ?? 0, column: site.getColumnNumber() ?? 0 };
  // A loader's map describes the code that really runs, so it outranks one on disk. Only one map is ever applied.
  const ways = [() => byNodesCache(file, generated), () => byStackHook(site, generated), () => byMapOnDisk(generated)];
  for (const way of ways) {
    try {
      const original = way();
      if (original !== undefined) return original;
    } catch {
      // A broken map is no reason to lose the line.
    }
  }
  return generated;
}

/** Filled under `--enable-source-maps`, and by loaders such as tsx. */
function byNodesCache(file: string, { line, column }: Position): Position | undefined {
  const entry = findSourceMap(file)?.findEntry(line - 1, column - 1);
  if (entry === undefined || !('originalSource' in entry) || !entry.originalSource) return undefined;
  return { path: toPath(entry.originalSource), line: entry.originalLine + 1, column: entry.originalColumn + 1 };
}

/** jest, vitest and ts-node keep their maps to themselves, behind `Error.prepareStackTrace`. */
function byStackHook(site: NodeJS.CallSite, generated: Position): Position | undefined {
  // As Node does, turn to the main realm's hook if this sandbox has none.
  const hook = Error.prepareStackTrace ?? (runInThisContext('Error') as ErrorConstructor).prepareStackTrace;
  const stack: unknown = hook?.(new Error(), [site]);
  const [, file, line, column] = /^ +at (?:async )?(?:.*? \()?(.+):(\d+):(\d+)\)?$/m.exec(String(stack)) ?? [];
  if (file === undefined) return undefined;
  const found = { path: toPath(file), line: Number(line), column: Number(column) };
  return found.path === generated.path && found.line === generated.line ? undefined : found;
}

function byMapOnDisk({ path, line, column }: Position): Position | undefined {
  const { mapSourcePosition } = require('source-map-support') as typeof import('source-map-support');
  const found = mapSourcePosition({ source: path, line, column: column - 1 });
  return { path: toPath(found.source), line: found.line, column: found.column + 1 };
}
