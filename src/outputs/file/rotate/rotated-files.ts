import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { toTheEnd } from '../../../host/locks/wait';
import { hasDate } from '../../../layout/time';
import { targetOf } from '../open';
import { datedFiles, numberedFiles, type OldFile, periodFiles, trailerIfLeftOver } from '../retain/old-files';
import { DatedName } from './dated-name';

/** A date in a name, perhaps with its hour. */
const DATE = /(?<!\d)(?:19|20)\d\d([-_.]?)\d\d\1\d\d(?:([-_.T]?)\d\d)?(?!\d)/;

/**
 * The absolute paths of a log's files that exist, oldest first, so that the live one is last.
 *
 * With `dateExt`, `filename` is the output's format. Without, it is one file, and its rotated files are found whatever
 * made them: numbered, by `rotate`, dated by logrotate, or with an earlier date where its own name has one.
 */
export function withRotatedFiles(filename: string, options: { dateExt?: boolean; timezone?: string } = {}): string[] {
  const { dateExt, timezone } = options;
  const dated = (format: string): OldFile[] => toTheEnd(datedFiles(new DatedName(format, timezone)));
  if (dateExt && hasDate(filename)) return dated(filename).flatMap(pathsOf);

  const path = resolve(filename);
  const target = targetOf(path) ?? path;
  const kinds = [
    toTheEnd(numberedFiles(target)),
    toTheEnd(periodFiles(target, 'hourly', timezone)),
    // The names of weeks and months are those of days.
    toTheEnd(periodFiles(target, 'daily', timezone)),
    dated(`${asFormat(target)}-%Y%m%d`),
  ];
  const format = dateExt === undefined ? guessFormat(path) : undefined;
  const days = format === undefined ? [] : dated(format);
  const own = days.findIndex(({ base }) => base === path);
  const earlier = days.slice(0, Math.max(0, own));
  const lastChange = (files: OldFile[]): number => Number((files.at(-1)?.plain ?? files.at(-1)?.gzipped)?.mtimeMs ?? 0);
  const old = [...earlier, ...kinds.sort((one, other) => lastChange(one) - lastChange(other)).flat()];
  const last = days.find((file) => file.path === path);
  return [...old.flatMap(pathsOf), ...(last ? pathsOf(last) : [path, `${path}.gz`].filter(existsSync).slice(0, 1))];
}

const asFormat = (text: string): string => text.replaceAll('%', '%%');

function guessFormat(path: string): string | undefined {
  const name = asFormat(basename(path));
  const format = name.replace(DATE, (_date, mark: string, beforeHour?: string) =>
    ['%Y', '%m', '%d'].join(mark).concat(beforeHour === undefined ? '' : `${beforeHour}%H`),
  );
  return format === name ? undefined : join(asFormat(dirname(path)), format);
}

/** Lines that came after a file was compressed are in a plain one beside it. */
function pathsOf(file: OldFile): string[] {
  const { path, plain, gzipped } = file;
  if (gzipped === undefined) return [path];
  return plain === undefined || trailerIfLeftOver(file) ? [`${path}.gz`] : [`${path}.gz`, path];
}
