import { optionError } from '../../config/check';
import { TielogError } from '../../core/errors';
import { hasDate } from '../../layout/time';
import type { OutputHost } from '../output';
import type { FileSettings } from './options';

// What the file options mean together. An option of the first release that has no effect is reported, because programs
// that give it must keep working. A later one is refused.

type Name = keyof FileSettings;

const LATER: readonly Name[] = ['rotate', 'maxAge', 'maxTotalSize'];
const FOR_OLD_FILES: readonly Name[] = ['maxSize', 'maxFiles', 'compress', ...LATER];

const given = (settings: FileSettings, names: readonly Name[]): Name[] => names.filter((name) => settings[name]);
const isStream = ({ filename }: FileSettings): boolean => filename === '*STDOUT' || filename === '*STDERR';

export const isDated = ({ dateExt, filename = '' }: FileSettings): boolean => dateExt === true && hasDate(filename);

export function leavesOldFiles(settings: FileSettings): boolean {
  return (settings.maxSize ?? settings.rotate) !== undefined || isDated(settings);
}

/** A line that went to a file which has been moved could make it too large, or be lost to its compression. */
export function alwaysFollows(settings: FileSettings): boolean {
  const { maxSize, compress, rotate, reopen } = settings;
  // With `rotate` alone the clock tells when another writer may have moved it.
  return maxSize !== undefined || (compress === true && (rotate ? reopen === false : isDated(settings)));
}

export function needsHousekeeping(settings: FileSettings): boolean {
  const counts = settings.maxFiles !== undefined && !isDated(settings);
  return counts || given(settings, ['compress', 'maxAge', 'maxTotalSize']).length > 0;
}

export function refuseConflicts(settings: FileSettings): void {
  const { filename, rotate, dateExt, maxSize = 0, maxTotalSize = maxSize } = settings;
  const [later] = given(settings, LATER);
  if (later === undefined) return;
  if (isStream(settings)) throw optionError([], `'${later}' needs a file, and ${filename} is a stream`);
  if (rotate && dateExt) throw optionError([], "'rotate' and 'dateExt' each put the date in the file's name; give one");
  if (!leavesOldFiles(settings)) {
    const ways = "'rotate', 'maxSize', or 'dateExt' with a date such as %F in the name";
    throw optionError([], `'${later}' deletes old files, and there are none without ${ways}`);
  }
  if (maxTotalSize < maxSize) throw optionError([], "'maxTotalSize' is less than 'maxSize', which one file may reach");
}

export function reportIdleOptions(settings: FileSettings, host: OutputHost): void {
  const { filename = '', maxSize, rotate, maxFiles, compress, dateExt, fileLock, lockTimeout, reopen } = settings;
  const idle = (name: Name, why: string): void => reportOnce(`${filename}: '${name}' has no effect ${why}`, host);
  if (isStream(settings)) {
    for (const name of given(settings, [...FOR_OLD_FILES, 'dateExt', 'fsync'])) idle(name, 'on a stream');
    return;
  }
  if (dateExt && !isDated(settings)) idle('dateExt', 'without a date such as %F in the name');
  if (maxFiles !== undefined && (maxSize ?? rotate) === undefined) {
    const dated =
      "with 'dateExt', where it counts the parts that 'maxSize' makes of one date; 'maxAge' deletes old dates";
    idle('maxFiles', isDated(settings) ? dated : "without 'maxSize' or 'rotate'");
  }
  if (compress && !leavesOldFiles(settings)) idle('compress', "without 'maxSize', 'rotate' or 'dateExt'");
  if (lockTimeout !== undefined && fileLock === false && !needsHousekeeping(settings))
    idle('lockTimeout', "while 'fileLock' is off");
  if (reopen === false && alwaysFollows(settings))
    idle('reopen', "with 'maxSize' or 'compress', which always follow the path");
}

/** For a path that turns out to be a device, a pipe or a descriptor's link. */
export function reportNoFile(settings: FileSettings, path: string, host: OutputHost): void {
  for (const name of given(settings, FOR_OLD_FILES))
    reportOnce(`${path}: '${name}' has no effect, because this is no ordinary file`, host);
}

const reported = new Set<string>();

/** A reload doesn't say it again. */
function reportOnce(message: string, { resumed, report }: OutputHost): void {
  if (resumed && reported.has(message)) return;
  reported.add(message);
  report(new TielogError('EOPTION', message));
}
