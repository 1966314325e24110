import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** Line and column count from 1. */
export interface Position {
  readonly path: string;
  readonly line: number;
  readonly column: number;
}

export interface SitePosition extends Position {
  /** The map could not be read just now, so it is worth asking again. */
  readonly isStopgap?: boolean;
}

export const toPath = (file: string): string => (file.startsWith('file://') ? fileURLToPath(file) : file);

/** Where a frame is in the code that runs. */
export function generatedPosition(site: NodeJS.CallSite): Position {
  return {
    path: toPath(site.getFileName() ?? ''),
    line: site.getLineNumber() ?? 0,
    column: site.getColumnNumber() ?? 0,
  };
}

/** Under `--permission`, even asking may be forbidden. */
export function isThere(path: string): boolean {
  try {
    return existsSync(path);
  } catch {
    return false;
  }
}
