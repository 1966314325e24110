import type { Level } from '../../core/levels';
import { paint } from '../../layout/colors';
import { shown } from '../../layout/pretty';
import { timeFormatter } from '../../layout/time';
import type { LogStats } from '../../reader/entry';
import type { PrettyOptions } from '../../reader/show/pretty';

type Look = Omit<PrettyOptions, 'logs'>;
type Paint = (text: string, level?: Level) => string;

const DEFAULT_COLUMNS = 80;
/** A longer bar says no more, and parts a row's ends too far. */
const LONGEST_BAR = 100;
const SHORTEST_BAR = 10;
/** They differ without colour too. */
const [ERROR_CELL, OTHER_CELL] = ['█', '░'];
const UNITS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
  ['second', 1],
] as const;

const figure = (count: number): string => count.toLocaleString('en-US');
const widest = (texts: readonly string[]): number => Math.max(0, ...texts.map(({ length }) => length));

/** What `--stats` shows to people. */
export function overview(stats: LogStats, { color, columns = DEFAULT_COLUMNS, timezone }: Look): string {
  if (stats.entries === 0) return 'no entries\n';
  const ink: Paint = color ? paint : (text) => text;
  const parts = [[summary(stats, timezone), ...levelRows(stats, ink)], chart(stats, ink, columns, timezone)];
  return `${[...parts, messageRows(stats, ink, columns)]
    .filter((rows) => rows.length > 0)
    .map((rows) => rows.join('\n'))
    .join('\n\n')}\n`;
}

function summary({ entries, from, to }: LogStats, timezone: string | undefined): string {
  const count = `${figure(entries)} ${entries === 1 ? 'entry' : 'entries'}`;
  if (from === undefined || to === undefined) return count;
  const [first = '', last = ''] = [from, to].map((time) => timeFormatter('%F %T', timezone)(time.getTime()));
  const zone = timeFormatter('%Z', timezone)(to.getTime());
  return `${count} from ${first} to ${last.startsWith(first.slice(0, 10)) ? last.slice(11) : last} ${zone}`;
}

function levelRows({ levels, entries }: LogStats, ink: Paint): string[] {
  const counts = Object.entries(levels) as [Level | 'none', number][];
  if (levels.none === entries) return [];
  const labelOf = (level: string): string => (level === 'none' ? 'no level' : level.toUpperCase());
  const labelWidth = widest(counts.map(([level]) => labelOf(level)));
  const countWidth = widest(counts.map(([, count]) => figure(count)));
  return counts.map(([level, count]) => {
    const share = count / entries < 0.001 ? '<0.1' : ((100 * count) / entries).toFixed(1);
    const label = ink(labelOf(level).padEnd(labelWidth), level === 'none' ? undefined : level);
    return `  ${label}  ${figure(count).padStart(countWidth)}  ${ink(`${share.padStart(5)}%`)}`;
  });
}

function chart({ buckets, bucketSeconds }: LogStats, ink: Paint, columns: number, zone: string | undefined): string[] {
  if (bucketSeconds === undefined) return [];
  const [unit, length] = UNITS.find(([, seconds]) => bucketSeconds % seconds === 0) ?? UNITS[3];
  const days = buckets.map(({ start }) => timeFormatter('%F', zone)(start.getTime()));
  const clock = timeFormatter(unit === 'second' ? '%T' : '%R', zone);
  const labels = buckets.map(({ start }, at) => {
    const day = days[at] as string;
    if (unit === 'day') return day;
    if (days[0] === days.at(-1)) return clock(start.getTime());
    return `${day === days[at - 1] ? ' '.repeat(day.length) : day} ${clock(start.getTime())}`;
  });
  const hasErrors = buckets.some(({ errors }) => errors > 0);
  const most = Math.max(...buckets.map(({ count }) => count));
  const countWidth = figure(most).length;
  const errorWidth = widest(buckets.map(({ errors }) => figure(errors)));
  const before = 2 + widest(labels) + 2 + countWidth + 2 + (hasErrors ? errorWidth + 2 : 0);
  const room = Math.max(SHORTEST_BAR, Math.min(LONGEST_BAR, columns - before - 1));
  // One error among a million entries still gets its cell.
  const cells = (count: number): number => (count === 0 ? 0 : Math.max(1, Math.round((count / most) * room)));

  const rows = buckets.map(({ count, errors }, at) => {
    const row = `  ${ink(labels[at] as string)}  ${figure(count).padStart(countWidth)}`;
    if (count === 0) return row;
    const errorCount = errors === 0 ? ' '.repeat(errorWidth) : ink(figure(errors).padStart(errorWidth), 'error');
    const errorBar = errors === 0 ? '' : ink(ERROR_CELL.repeat(cells(errors)), 'error');
    const others = Math.max(cells(count) - cells(errors), Number(count > errors));
    return `${row}  ${hasErrors ? `${errorCount}  ` : ''}${errorBar}${OTHER_CELL.repeat(others)}`;
  });
  const step = bucketSeconds === length ? unit : `${bucketSeconds / length} ${unit}s`;
  return [`Entries${hasErrors ? ` and errors (${ink(ERROR_CELL, 'error')})` : ''} every ${step}`, ...rows];
}

function messageRows({ messages, approximate }: LogStats, ink: Paint, columns: number): string[] {
  const countWidth = widest(messages.map(({ count }) => figure(count)));
  const labelWidth = widest(messages.map(({ level = '' }) => level));
  const room = columns - countWidth - 4 - (labelWidth && labelWidth + 2);
  const rows = messages.map(({ message, count, level }) => {
    const label = labelWidth === 0 ? '' : `${ink((level ?? '').toUpperCase().padEnd(labelWidth), level)}  `;
    const text = message === '' ? ink('(no message)') : shortened(shown(message).replaceAll('\t', ' '), room);
    return `  ${figure(count).padStart(countWidth)}  ${label}${text}`;
  });
  return [`Commonest messages${approximate ? ' (too many kinds to count exactly)' : ''}`, ...rows];
}

/** East Asian letters and emoji take two columns. */
const WIDE = /[\p{Script=Han}\p{Script=Hangul}\u3000-\u30ff\uff01-\uff60\p{Emoji_Presentation}]/u;

function shortened(text: string, room: number): string {
  let [fitting, width] = ['', 0];
  for (const character of text) {
    width += WIDE.test(character) ? 2 : 1;
    if (width > room) return `${fitting}…`;
    if (width < room) fitting += character;
  }
  return text;
}
