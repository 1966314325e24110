// Node resolves `--import tielog/register` from the working directory, so a child or a worker that inherits the flag and
// starts elsewhere would die of it. Here the flag is pinned: its specifier becomes the absolute address of this copy.

import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const FLAG = /^(--import|--require|-r)(?:=(.*))?$/s;

/** The words of NODE_OPTIONS, which has double quotes, and backslashes inside them. */
export const wordsOf = (options: string): string[] =>
  (options.match(/(?:"(?:\\.|[^"\\])*"|[^ "])+/gs) ?? []).map((word) =>
    word.replace(/"((?:\\.|[^"\\])*)"/gs, (_all, inside: string) => inside.replace(/\\(.)/gs, '$1')),
  );

/** One word as NODE_OPTIONS takes it. */
export const quoted = (word: string): string => (/[ "]/.test(word) ? `"${word.replace(/["\\]/g, '\\$&')}"` : word);

function leadsTo(specifier: string, file: string): boolean {
  if (specifier === 'tielog/register' || specifier === file) return true;
  if (!/register(?:\.js)?$/.test(specifier)) return false;
  try {
    const path = specifier.startsWith('file:') ? fileURLToPath(specifier) : specifier;
    return path === file || createRequire(resolve('index.js')).resolve(path) === file;
  } catch {
    return false;
  }
}

/** How this thread was given the preload. */
export interface Preload {
  /** The specifiers that named it, as they were written. Empty if the program itself has loaded it. */
  readonly written: readonly string[];
  /** The same as children will see them. */
  readonly pinned: readonly string[];
}

/** Pins each flag that names `file`, in `process.execArgv` and in NODE_OPTIONS. A bundle may have no file. */
export function pinPreload(file: string | undefined): Preload {
  const [written, pinned]: [string[], string[]] = [[], []];
  if (file === undefined) return { written, pinned };
  const pin = (word: string, index: number, words: readonly string[]): string => {
    const [, joinedFlag, joined] = FLAG.exec(word) ?? [];
    const flag = joined === undefined ? FLAG.exec(words[index - 1] ?? '')?.input : joinedFlag;
    const specifier = joined ?? word;
    if (flag === undefined || flag.includes('=') || !leadsTo(specifier, file)) return word;
    const address = flag === '--import' ? pathToFileURL(file).href : file;
    written.push(specifier);
    pinned.push(address);
    return joined === undefined ? address : `${flag}=${address}`;
  };
  process.execArgv.splice(0, Number.POSITIVE_INFINITY, ...process.execArgv.map(pin));
  const before = wordsOf(process.env.NODE_OPTIONS ?? '');
  const after = before.map(pin);
  if (after.some((word, index) => word !== before[index])) process.env.NODE_OPTIONS = after.map(quoted).join(' ');
  return { written, pinned };
}
