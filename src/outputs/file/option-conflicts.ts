import { optionError } from '../../config/check';
import { hasDate } from '../../layout/time';
import { type OutputHost, remark } from '../output';

// What the file options mean together. An option of the first release that has no effect is reported, because programs
// that give it must keep working. A later one is refused.

/** The checked options that bear on each other. */
interface RelatedOptions {
  readonly filename?: string;
  readonly dateExt?: boolean;
  readonly rotate?: string;
  readonly maxSize?: number;
  readonly maxFiles?: number;
  readonly maxAge?: number;
  readonly maxTotalSize?: number;
  readonly compress?: boolean;
  readonly fileLock?: boolean;
  readonly fsync?: boolean;
  readonly reopen?: boolean;
}

type Name = keyof RelatedOptions;

const LATER: readonly Name[] = ['rotate', 'maxAge', 'maxTotalSize'];
const FOR_OLD_FILES: readonly Name[] = ['maxSize', 'maxFiles', 'compress', ...LATER];

const given = (settings: RelatedOptions, names: readonly Name[]): Name[] => names.filter((name) => settings[name]);
const isStream = ({ filename }: RelatedOptions): boolean => filename === '*STDOUT' || filename === '*STDERR';

export const isDated = ({ dateExt, filename = '' }: RelatedOptions): boolean => dateExt === true && hasDate(filename);

export function leavesOldFiles(settings: RelatedOptions): boolean {
  return (settings.maxSize ?? settings.rotate) !== undefined || isDated(settings);
}

/** A line that went to a file which has been moved could make it too large, or be lost to its compression. */
export function alwaysFollows(settings: RelatedOptions): boolean {
  const { maxSize, compress, rotate, reopen } = settings;
  // With `rotate` alone the clock tells when another writer may have moved it.
  return maxSize !== undefined || (compress === true && (rotate ? reopen === false : isDated(settings)));
}

export function needsHousekeeping(settings: RelatedOptions): boolean {
  const counts = settings.maxFiles !== undefined && !isDated(settings);
  return counts || given(settings, ['compress', 'maxAge', 'maxTotalSize']).length > 0;
}

export function refuseConflicts(settings: RelatedOptions): void {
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

const onStream = (settings: RelatedOptions) => isStream(settings) && 'on a stream';

/** The `needs` column of the file's options. */
export const NEEDS = {
  fsync: (settings) => settings.fsync && onStream(settings),
  maxSize: onStream,
  dateExt: (settings) =>
    settings.dateExt && (onStream(settings) || (!isDated(settings) && 'without a date such as %F in the name')),
  maxFiles(settings) {
    if (isStream(settings) || (settings.maxSize ?? settings.rotate) !== undefined) return onStream(settings);
    return isDated(settings)
      ? "with 'dateExt', where it counts the parts that 'maxSize' makes of one date; 'maxAge' deletes old dates"
      : "without 'maxSize' or 'rotate'";
  },
  compress: (settings) =>
    settings.compress &&
    (onStream(settings) || (!leavesOldFiles(settings) && "without 'maxSize', 'rotate' or 'dateExt'")),
  lockTimeout: (settings) =>
    !isStream(settings) && settings.fileLock === false && !needsHousekeeping(settings) && "while 'fileLock' is off",
  reopen: (settings) =>
    !isStream(settings) &&
    settings.reopen === false &&
    alwaysFollows(settings) &&
    "with 'maxSize' or 'compress', which always follow the path",
} satisfies Record<string, (settings: RelatedOptions) => string | false | undefined>;

/** For a path that turns out to be a device, a pipe or a descriptor's link. */
export function reportNoFile(settings: RelatedOptions, path: string, host: OutputHost): void {
  for (const name of given(settings, FOR_OLD_FILES))
    remark(host, `${path}: '${name}' has no effect, because this is no ordinary file`);
}
