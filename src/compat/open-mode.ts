import { constants } from 'node:fs';
import { optionError } from '../config/check';

const { O_RDONLY, O_WRONLY, O_RDWR, O_CREAT, O_APPEND, O_EXCL, O_SYNC, O_TRUNC } = constants;

const PERL_MODES: Record<string, string> = { '<': 'r', '+<': 'r+', '>': 'w', '+>': 'w+', '>>': 'a', '+>>': 'a+' };

export interface OpenMode {
  /** Never with O_TRUNC: truncation waits for the lock. */
  readonly flags: number;
  readonly truncates: boolean;
  readonly appends: boolean;
  readonly writes: boolean;
}

/** Splits Perl's two-argument form, such as `>> app.log`. With no sign, the file is read. */
export function splitMode(spec: string): [path: string, mode: string] {
  const mode = /^\s*(\+?(?:>>|[<>]))\s*/.exec(spec);
  return [spec.slice(mode?.[0].length), mode?.[1] ?? '<'];
}

/** Reads one of Perl's modes, or Node's flags as a string or a number. */
export function openMode(mode: string | number): OpenMode {
  const flags = typeof mode === 'number' ? mode : flagsOf(PERL_MODES[mode] ?? mode);
  const has = (bits: number): boolean => (flags & bits) !== 0;
  // Windows lets a file that is open only for appending take no lock.
  const widens = process.platform === 'win32' && has(O_APPEND) && has(O_WRONLY);
  return {
    flags: (widens ? (flags & ~O_WRONLY) | O_RDWR : flags) & ~O_TRUNC,
    truncates: has(O_TRUNC),
    appends: has(O_APPEND),
    writes: has(O_WRONLY | O_RDWR),
  };
}

function flagsOf(mode: string): number {
  const [, base, extra, plus] = /^([rwa])([xs]?)(\+?)$/.exec(mode) ?? [];
  if (base === undefined)
    throw optionError(['mode'], `must be one of ${Object.keys(PERL_MODES).join(' ')}, or Node's flags, not '${mode}'`);
  const access = plus ? O_RDWR : base === 'r' ? O_RDONLY : O_WRONLY;
  const creation = base === 'r' ? 0 : O_CREAT | (base === 'w' ? O_TRUNC : O_APPEND);
  return access | creation | (extra === 'x' ? O_EXCL : 0) | (extra === 's' ? O_SYNC : 0);
}
