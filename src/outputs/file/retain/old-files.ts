import {
  type BigIntStats,
  closeSync,
  type Dir,
  existsSync,
  lstatSync,
  opendirSync,
  openSync,
  readdirSync,
  readSync,
} from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { codeOf } from '../../../core/errors';
import { literalPattern } from '../../../core/patterns';
import type { Steps } from '../../../host/locks/wait';
import { isSameFile, statOf } from '../open';
import { MOST_FILES } from '../options';
import type { DatedName } from '../rotate/dated-name';
import { endOfPeriod, type Rotation } from '../rotate/period';

// Which files belong to a log, and in what order. Retention, compression and the reader all go by these lists.

/** What a file's name says of it. */
interface NameParts {
  /** The file that it was rotated from, whose lock guards it. A `dateExt` file is its own. */
  readonly base: string;
  /** The N of `base.N`, which each rotation raises. 0 for a file that keeps its name. */
  readonly number: number;
  /** Its rank among the files of one period, the oldest lowest. */
  readonly part: number;
  /** When its period ends. 0 if it has none. */
  readonly end: number;
}

/** One file of a log. It is at `path`, or at `path.gz`, or for a while at both. */
export interface OldFile extends NameParts {
  readonly path: string;
  plain?: BigIntStats;
  gzipped?: BigIntStats;
}

const NAMES_A_STEP = 128;

const NUMBER = '\\.(?<number>[1-9]\\d{0,8})';

/** `app.log.1`, `app.log.2`, … */
export function* numberedFiles(path: string): Steps<OldFile[]> {
  const files = yield* filesIn(dirname(path), literalPattern(basename(path)) + NUMBER, ({ number }) =>
    Number(number) > MOST_FILES ? undefined : { base: path, number: Number(number), part: -Number(number), end: 0 },
  );
  return yield* oldestFirst(files);
}

/** The name that `rotate` gives to a part of a period: `app.2026-12-21.log`, then `app.2026-12-21.1.log`. */
export function periodPath(path: string, label: string, part: number): string {
  const { dir, name, ext } = parse(path);
  return join(dir, `${name}.${label}${part === 0 ? '' : `.${part}`}${ext}`);
}

function periodPattern(path: string, label: string): string {
  const { name, ext } = parse(path);
  return `${literalPattern(name)}\\.(?<label>${label})(?:${NUMBER})?${literalPattern(ext)}`;
}

/** The part after the highest that is there. A lower one may be free, but would be taken for the oldest. */
export function nextPart(path: string, label: string): number {
  const regex = wholeName(periodPattern(path, label));
  return readdirSync(dirname(path)).reduce((next, name) => {
    const groups = regex.exec(name)?.groups;
    return groups === undefined ? next : Math.max(next, Number(groups.number ?? 0) + 1);
  }, 0);
}

/** The files that `rotate` made of `path`. */
export function* periodFiles(path: string, rotation: Rotation, zone: string | undefined): Steps<OldFile[]> {
  const pattern = periodPattern(path, '\\d{4}-\\d\\d-\\d\\d(?:T\\d\\d)?');
  const files = yield* filesIn(dirname(path), pattern, ({ label = '', number = 0 }) => {
    const end = endOfPeriod(label, rotation, zone);
    return end === undefined ? undefined : { base: path, number: 0, part: Number(number), end };
  });
  return yield* oldestFirst(files);
}

/** The files of `dateExt`, the present one too, with their numbered parts. */
export function* datedFiles(dated: DatedName): Steps<OldFile[]> {
  let folders = [''];
  for (const level of dated.levels.slice(0, -1)) {
    const regex = new RegExp(`^${level}$`, 's');
    const below: string[] = [];
    for (const folder of folders) {
      for (const name of yield* namesIn(join(dated.root, folder))) if (regex.test(name)) below.push(join(folder, name));
    }
    folders = below;
  }
  const found: OldFile[][] = [];
  for (const folder of folders) {
    const pattern = `(?<name>${dated.levels.at(-1)})(?:${NUMBER})?`;
    const identify: Identify = ({ name = '', number = 0 }, changed) => {
      const end = dated.endOf(join(folder, name), changed);
      const base = join(dated.root, folder, name);
      return end === undefined ? undefined : { base, number: Number(number), part: -Number(number), end };
    };
    found.push(yield* filesIn(join(dated.root, folder), pattern, identify));
  }
  return yield* oldestFirst(found.flat());
}

/** The suffixes of the hidden files that are being gzipped into. Both kinds can be in use at once. */
export const DRAFTS = { background: 'draft', overdue: 'overdue.draft' };

/** A gzip member ends with the checksum and the length of what it holds, four bytes each. */
export const TRAILER = 8;

/**
 * If a compressor may have been killed before it could delete the plain file, the trailer of the `.gz`. That file got
 * the plain one's time, and its last member has the plain one's length.
 */
export function trailerIfLeftOver({ path, plain, gzipped }: OldFile): Buffer | undefined {
  if (!plain || !gzipped || gzipped.size < TRAILER || plain.mtimeMs > gzipped.mtimeMs + 1n) return undefined;
  const trailer = Buffer.alloc(TRAILER);
  const fd = openSync(`${path}.gz`, 'r');
  try {
    readSync(fd, trailer, 0, TRAILER, Number(gzipped.size) - TRAILER);
  } finally {
    closeSync(fd);
  }
  return trailer.readUInt32LE(4) === Number(plain.size) % 2 ** 32 ? trailer : undefined;
}

/** Where a file is now, since rotations may have moved it up. Undefined if it is gone. */
export function findAgain(file: OldFile, suffix: '' | '.gz', stats: BigIntStats): string | undefined {
  // A freed inode is soon used again, so the time is compared too.
  const holds = (path: string): boolean => {
    const now = statOf(path + suffix);
    return isSameFile(now, stats) && now?.mtimeNs === stats.mtimeNs && now.size === stats.size;
  };
  if (holds(file.path)) return file.path;
  for (let number = file.number + 1, gaps = 0; file.number > 0 && gaps < 2; number++) {
    const path = `${file.base}.${number}`;
    if (holds(path)) return path;
    gaps = isTaken(path) ? 0 : gaps + 1;
  }
  return undefined;
}

export const isTaken = (path: string): boolean => existsSync(path) || existsSync(`${path}.gz`);

type Identify = (groups: Partial<Record<string, string>>, changed: number) => NameParts | undefined;

const wholeName = (pattern: string): RegExp => new RegExp(`^${pattern}(?<gz>\\.gz)?$`, 's');

function* filesIn(folder: string, pattern: string, identify: Identify): Steps<OldFile[]> {
  const regex = wholeName(pattern);
  const files = new Map<string, OldFile>();
  for (const name of yield* namesIn(folder)) {
    const groups = regex.exec(name)?.groups;
    if (groups === undefined) continue;
    yield;
    const stats = lstatSync(join(folder, name), { bigint: true, throwIfNoEntry: false });
    if (stats === undefined || !stats.isFile()) continue;
    const place = identify(groups, Number(stats.mtimeMs));
    if (place === undefined) continue;
    const path = join(folder, name.slice(0, name.length - (groups.gz?.length ?? 0)));
    const twin = files.get(path);
    const end = Math.max(place.end, twin?.end ?? 0);
    files.set(path, { ...twin, ...place, end, path, [groups.gz ? 'gzipped' : 'plain']: stats });
  }
  return [...files.values()];
}

function* namesIn(folder: string): Steps<string[]> {
  const names: string[] = [];
  let listing: Dir | undefined;
  try {
    listing = opendirSync(folder, { bufferSize: NAMES_A_STEP });
    for (let entry = listing.readSync(); entry !== null; entry = listing.readSync()) {
      if (names.push(entry.name) % NAMES_A_STEP === 0) yield;
    }
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') throw error;
  } finally {
    listing?.closeSync();
  }
  return names;
}

/** The sort can't be put aside half-way, so it is a step by itself. */
function* oldestFirst(files: OldFile[]): Steps<OldFile[]> {
  yield;
  files.sort((one, other) => one.end - other.end || one.part - other.part);
  yield;
  return files;
}
