import { existsSync, readFileSync } from 'node:fs';
import type { SourceMap, SourceMapPayload } from 'node:module';
import { dirname, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { codeOf } from '../../core/errors';

// These take a while to start, and most programs never ask for a caller. Being built in, they need no descriptor.
const nodeModule = (): typeof import('node:module') => require('node:module');
const vm = (): typeof import('node:vm') => require('node:vm');

/** Line and column count from 1. */
export interface Position {
  path: string;
  line: number;
  column: number;
  /** The map could not be read just now, so it is worth asking again. */
  isStopgap?: boolean;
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
    } catch (error) {
      // A broken map is no reason to lose the line.
      if (isPassing(error)) return { ...generated, isStopgap: true };
    }
  }
  return generated;
}

const isPassing = (error: unknown): boolean => codeOf(error) === 'EMFILE' || codeOf(error) === 'ENFILE';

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
  const [, file, line, column] = /^ +at (?:async )?(?:.*? \()?(.+):(\d+):(\d+)\)?$/m.exec(String(stack)) ?? [];
  if (file === undefined) return undefined;
  const found = { path: toPath(file), line: Number(line), column: Number(column) };
  return found.path === generated.path && found.line === generated.line ? undefined : found;
}

/** A map, and the address that its sources are relative to. */
interface MapOnDisk {
  readonly map: SourceMap;
  readonly base: URL;
}

const mapsOnDisk = new Map<string, MapOnDisk | undefined>();

function byMapOnDisk({ path, line, column }: Position): Position | undefined {
  if (!mapsOnDisk.has(path)) {
    try {
      mapsOnDisk.set(path, readMap(path));
    } catch (error) {
      if (!isPassing(error)) mapsOnDisk.set(path, undefined);
      throw error;
    }
  }
  const found = mapsOnDisk.get(path);
  const entry = found?.map.findEntry(line - 1, column - 1);
  if (entry === undefined || !('originalSource' in entry) || entry.generatedLine !== line - 1) return undefined;
  const source = located(entry.originalSource, (found as MapOnDisk).base);
  return { path: source, line: entry.originalLine + 1, column: entry.originalColumn + 1 };
}

function readMap(path: string): MapOnDisk | undefined {
  const comments = readFileSync(path, 'utf8').matchAll(/\/[/*][#@]\s+sourceMappingURL=([^\n\r'"*]+)(?:\*\/)?[ \t]*$/gm);
  const address = [...comments].at(-1)?.[1]?.trim();
  if (address === undefined) return undefined;
  const script = pathToFileURL(path);
  const [, encoding, data] = /^data:[^,]*?(;base64)?,(.*)$/.exec(address) ?? [];
  const file = data === undefined ? located(address, script) : path;
  const inline = data && (encoding ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data));
  const payload: SourceMapPayload = JSON.parse((inline ?? readFileSync(file, 'utf8')).replace(/^\)\]\}'.*/, ''));
  const root = payload.sourceRoot ? payload.sourceRoot.replace(/\/?$/, '/') : '';
  const sources = payload.sources?.map((source) => (/^(?:\/|[a-z]+:)/i.test(source) ? source : root + source));
  return { map: new (nodeModule().SourceMap)(sources ? { ...payload, sources } : payload), base: pathToFileURL(file) };
}

/** An address should be a URL, with `%20` for a space, but many tools write a plain path. Take the one that exists. */
function located(address: string, base: URL): string {
  if (/^[a-z][a-z\d+.-]+:/i.test(address)) return toPath(address);
  const plain = resolve(dirname(fileURLToPath(base)), address);
  if (!address.includes('%') || isThere(plain)) return plain;
  try {
    return resolve(dirname(fileURLToPath(base)), decodeURIComponent(address));
  } catch {
    return plain;
  }
}

/** Under `--permission`, even asking may be forbidden. */
export function isThere(path: string): boolean {
  try {
    return existsSync(path);
  } catch {
    return false;
  }
}
