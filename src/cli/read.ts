import { checkValue } from '../config/check';
import { kind, levelBound, regex } from '../config/kinds';
import { TielogError } from '../core/errors';
import { inRange, LEVELS, RANK, rankOf } from '../core/levels';
import { wantsColor } from '../core/terminal-text';
import { real, tell } from '../host/stdio';
import { paint } from '../outputs/screen';
import { entryBatches, readSettings } from '../reader';
import type { Found } from '../reader/assembler';
import type { LogEntry } from '../reader/entry';
import { type Flags, UsageError, usingFlags } from './arguments';
import { print } from './print';

const SECONDS_IN: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

/** Only ISO dates: `01/02/2026` means two different days. With no zone, the time is local. */
const instant = kind("a date such as '2026-12-21 11:00', or an age such as 15m, 2h or 7d", (value) => {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)([smhdw])$/.exec(String(value)) ?? [];
  if (amount !== undefined) return Date.now() - Number(amount) * (SECONDS_IN[unit] as number) * 1000;
  const [, day, time = '00:00'] = /^(\d{4}-\d\d-\d\d)(?:[T ](.+))?$/.exec(String(value)) ?? [];
  const parsed = Date.parse(`${day}T${time}`);
  return Number.isNaN(parsed) ? undefined : parsed;
});

/** The flags' tests of an entry. A test that the log has no field for would hide everything in silence, so it throws. */
function selector({ level, since, grep }: Flags): (entry: LogEntry, file: string) => boolean {
  const max = level === undefined ? undefined : checkValue(levelBound, level, ['--level']);
  const from = since === undefined ? undefined : checkValue(instant, since, ['--since']);
  const pattern = grep === undefined ? undefined : checkValue(regex, grep, ['--grep']);
  const lacking = (entry: LogEntry, problem: string): false => {
    // Lines that belong to no entry have a message and nothing else.
    if (Object.keys(entry).length > 1) throw new UsageError(problem);
    return false;
  };
  return (entry, file) => {
    if (max !== undefined) {
      if (entry.level === undefined)
        return lacking(entry, `--level needs a level in the format, and ${file} is read without one`);
      if (!inRange(rankOf(entry.level) ?? RANK.debug, 0, max)) return false;
    }
    if (from !== undefined) {
      if (entry.timestamp === undefined)
        return lacking(entry, `--since needs a date in the format, and ${file} is read without one`);
      if (entry.timestamp.getTime() < from) return false;
    }
    return pattern?.test(entry.message) ?? true;
  };
}

function colored({ entry, text }: Found): string {
  const stamp = entry.stamp ?? entry.iso ?? entry.time;
  const level = LEVELS[rankOf(entry.level) ?? -1];
  const dimmed = typeof stamp === 'string' && stamp !== '' ? text.replace(stamp, () => paint(stamp)) : text;
  return level === undefined ? dimmed : dimmed.replace(String(entry.level), (word) => paint(word, level));
}

export async function read(files: string[], flags: Flags): Promise<number> {
  const { format, tformat, follow, json } = flags;
  const [settings, isWanted] = usingFlags(() => [readSettings({ format, tformat, follow }), selector(flags)] as const);
  const plain = json ? ({ entry }: Found) => JSON.stringify(entry) : ({ text }: Found) => text;
  const show = !json && wantsColor(real.stdout.stream) ? colored : plain;
  const stop = new AbortController();
  let status = 0;

  const readOne = async (file: string): Promise<void> => {
    try {
      for await (const batch of entryBatches(file, settings, stop.signal)) {
        let text = '';
        for (const found of batch) if (isWanted(found.entry, file)) text += `${show(found)}\n`;
        print(text);
      }
    } catch (error) {
      if (!(error instanceof TielogError)) throw error;
      tell(error.message);
      status = 1;
    }
  };

  try {
    if (follow) await Promise.all(files.map(readOne));
    else for (const file of files) await readOne(file);
  } finally {
    stop.abort();
  }
  return status;
}
