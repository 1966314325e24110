// Source maps that lie beside a script or inside it. `source-map-support` reads and applies them.

import { readFileSync, statSync } from 'node:fs';
import type { SourceMapPayload } from 'node:module';
import { dirname, resolve } from 'node:path';
import { Cache } from '../../core/cache';
import { codeOf } from '../../core/errors';
import { warnOnce } from '../stdio/notices';
import { isThere, type Position, toPath } from './position';

/** Takes a line and a column that count from 0, and gives the source as the map names it. */
type Lookup = (line: number, column: number) => Position | undefined;

/** Line counts from 1, and column from 0. */
interface SupportPosition {
  source: string;
  line: number;
  column: number;
}

interface Support {
  retrieveSourceMap(script: string): { map: string | SourceMapPayload } | null;
  mapSourcePosition(position: SupportPosition): SupportPosition;
}

let support: Support | undefined;

/**
 * Called at set-up, since a log call may come when no file can be opened. The package's `install()` is never called:
 * it would change the program's own stacks, and turn the program's later call of it into a no-op.
 */
export function loadMapReader(): void {
  try {
    support ??= require('source-map-support') as Support;
  } catch {
    // Its files can't be read, as under --permission. Node's decoder gives the same positions.
  }
}

/** Whether reading may succeed later, once the process has a descriptor to spare. */
export const isOutOfDescriptors = (error: unknown): boolean => codeOf(error) === 'EMFILE' || codeOf(error) === 'ENFILE';

/** A logged text can name any number of scripts, so the cache starts afresh at this size. */
const MOST_SCRIPTS = 5000;
const lookups = new Cache<string, Lookup | undefined>(MOST_SCRIPTS);

/** Undefined if the script has no usable map, or the map doesn't cover the position. Throws only if it is worth retrying. */
export function mapOnDisk({ path, line, column }: Position): Position | undefined {
  try {
    if (!lookups.has(path)) lookups.set(path, openMap(path));
    return lookups.get(path)?.(line - 1, column - 1);
  } catch (error) {
    if (isOutOfDescriptors(error)) throw error;
    lookups.set(path, undefined);
    return undefined;
  }
}

const MAP_COMMENT = /\/[/*][#@]\s+sourceMappingURL=([^\n\r'"*]+)(?:\*\/)?[ \t]*$/gm;

function openMap(script: string): Lookup | undefined {
  if (!isAffordable(script)) return undefined;
  const address = [...readFileSync(script, 'utf8').matchAll(MAP_COMMENT)].at(-1)?.[1]?.trim();
  if (address === undefined) return undefined;
  const [, isBase64, data] = /^data:[^,]*?(;base64)?,(.*)$/.exec(address) ?? [];
  const file = data === undefined ? located(address, dirname(script)) : script;
  if (!isAffordable(file)) return undefined;
  const found = support?.retrieveSourceMap(script);
  if (support && found) return supportLookup(support, script, parsed(found.map), dirname(file));
  // The package finds no map whose address is escaped or has a space. It is also not loaded for a user's function
  // that reads the caller unannounced, since that would slow the start of every program with such a function.
  const inline = data && (isBase64 ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data));
  return nodeLookup(parsed(inline ?? readFileSync(file, 'utf8')), dirname(file));
}

/** A map is decoded during a log call, which takes seconds at this size. */
const LARGEST_FILE = 32 * 2 ** 20;
/** A decoded map takes up to 20 times its size, and running out of heap would end the program. */
const HEAP_PER_BYTE = 40;

function isAffordable(file: string): boolean {
  const stats = statSync(file);
  const freeHeap = () => (require('node:v8') as typeof import('node:v8')).getHeapStatistics().total_available_size;
  // Reading a pipe or a device might never end.
  if (!stats.isFile()) return false;
  if (stats.size < 2 ** 18 || stats.size <= Math.min(LARGEST_FILE, freeHeap() / HEAP_PER_BYTE)) return true;
  warnOnce(
    `${file} is too large to read for source positions (${stats.size} bytes), so they are those of the built code`,
  );
  return false;
}

const parsed = (map: string | SourceMapPayload): SourceMapPayload =>
  typeof map === 'string' ? JSON.parse(map.replace(/^\)\]\}'.*/, '')) : map;

/** The sources that a map or its sections name, each under its `sourceRoot`. */
function sourcesOf(map: SourceMapPayload & { sections?: { map: SourceMapPayload }[] }): string[] {
  const root = map.sourceRoot ? map.sourceRoot.replace(/\/?$/, '/') : '';
  return (
    map.sections?.flatMap((section) => sourcesOf(section.map)) ??
    map.sources.map((source) => (/^(?:\/|[a-z]+:)/i.test(source) ? source : root + source))
  );
}

function supportLookup({ mapSourcePosition }: Support, script: string, map: SourceMapPayload, folder: string): Lookup {
  // The package resolves every source as a path, which makes `FOLDER/webpack:/app/a.ts` of `webpack://app/./a.ts`.
  const named = new Map(sourcesOf(map).map((source) => [resolve(folder, source), source]));
  return (line, column) => {
    const asked = { source: script, line: line + 1, column };
    const found = mapSourcePosition(asked);
    if (found === asked) return undefined;
    return {
      path: located(named.get(found.source) ?? found.source, folder),
      line: found.line,
      column: found.column + 1,
    };
  };
}

function nodeLookup(payload: SourceMapPayload, folder: string): Lookup {
  const { SourceMap } = require('node:module') as typeof import('node:module');
  const map = new SourceMap({ ...payload, sources: sourcesOf(payload) });
  return (line, column) => {
    const entry = map.findEntry(line, column);
    if (!('originalSource' in entry) || entry.generatedLine !== line) return undefined;
    const path = located(entry.originalSource, folder);
    return { path, line: entry.originalLine + 1, column: entry.originalColumn + 1 };
  };
}

/** An address should be a URL, with `%20` for a space, but many tools write a plain path. Take the one that exists. */
function located(address: string, folder: string): string {
  if (/^[a-z][a-z\d+.-]+:/i.test(address)) return toPath(address);
  const plain = resolve(folder, address);
  if (!address.includes('%') || isThere(plain)) return plain;
  try {
    return resolve(folder, decodeURIComponent(address));
  } catch {
    return plain;
  }
}
