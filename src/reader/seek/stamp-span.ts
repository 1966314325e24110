import { literalPattern } from '../../core/patterns';
import type { Beginning, Syntax } from '../entries/syntax';

// A stamp whose last digits are left open stands for a span of time. The line's true time has been read in full, so
// all that has to be known of the stamp's format is which of its digits are the small ones.

const SECOND = 1000;
const HOUR = 3600 * SECOND;

const CLOCK = /(?<![\d:])(?:[ \d]?\d):\d\d:\d\d(?:[.,]\d+)?/;
/** What of a clock's end is left open, and how far that can move the time, on a day when the clocks change too. */
const OPEN_ENDS: [cut: number, pattern: string, reach: number][] = [
  [8, '[ \\d]\\d:\\d\\d:\\d\\d', 27 * HOUR],
  [5, '\\d\\d:\\d\\d', 2 * HOUR],
  [4, '\\d:\\d\\d', 600 * SECOND],
  [2, '\\d\\d', 60 * SECOND],
  [1, '\\d', 10 * SECOND],
  [0, '', SECOND],
];

/** Seconds since 1970, or any finer unit. */
const EPOCH = /^("?)(\d{10})((?:\d{3}){0,3})(?:\.\d+)?("?)$/;

/** Matches the stamps that are spelt like this one, and are surely less than `distance` from it. */
function spanOf(stamp: string, distance: number): string | undefined {
  const [, quote = '', seconds, finer = ''] = EPOCH.exec(stamp) ?? [];
  if (seconds !== undefined) {
    const open = Math.min(6, Math.floor(Math.log10((distance - 1) / SECOND)));
    if (!(open >= 0)) return undefined;
    return `${quote}${seconds.slice(0, 10 - open)}${'\\d'.repeat(open + finer.length)}(?![\\de])`;
  }
  const clock = CLOCK.exec(stamp);
  if (clock === null) return undefined;
  const [whole = ''] = clock[0].split(/[.,]/);
  const [cut, pattern] = OPEN_ENDS.find(([cut, , reach]) => reach < distance && cut <= whole.length) ?? [];
  if (cut === undefined) return undefined;
  const before = stamp.slice(0, clock.index + whole.length - cut);
  const after = stamp.slice(clock.index + clock[0].length);
  return `${literalPattern(before)}${pattern}${whole === clock[0] ? '' : '[.,]\\d+'}${literalPattern(after)}`;
}

function textPattern(line: string, { found, matcher }: Beginning, distance: number): string | undefined {
  const places = (matcher?.timeNames ?? ['stamp']).flatMap((name) => {
    const text = String(found.fields[name]);
    return [line.indexOf(text), line.indexOf(text) + text.length];
  });
  const [start, end] = [Math.min(...places), Math.max(...places)];
  // Behind the message, a stamp's place can't be told from the line's start.
  if (start < 0 || line.lastIndexOf(found.message) < end) return undefined;
  const span = spanOf(line.slice(start, end), distance);
  const lead = line.slice(0, start).split(/\d/).map(literalPattern).join('\\d');
  return span && lead + span;
}

/** The key must be the line's own, and not that of an object in it: so it stands before any such object, or last. */
function jsonPattern(line: string, key: string, keys: readonly string[], distance: number): string | undefined {
  const named = (name: string): string => literalPattern(JSON.stringify(name));
  const preferred = keys.slice(0, keys.indexOf(key)).map(named);
  const start = preferred.length === 0 ? '\\{' : `\\{(?![^\\n]*(?:${preferred.join('|')}))`;
  for (const [before, after] of [
    ['(?:[^{\\n]*?, ?)??', ''],
    ['[^\\n]*, ?', '[\\d.]*"?\\}\\r?(?![^\\n])'],
  ]) {
    const lead = `${start}${before}${named(key)}: ?`;
    const stamp = new RegExp(`^${lead}("[^"]*"|[\\d.]+)${after}`).exec(line)?.[1];
    const span = stamp && spanOf(stamp, distance);
    if (span) return lead + span + after;
  }
  return undefined;
}

/**
 * A pattern for the start of lines like this one, which begins an entry. Any entry whose first line matches it has a
 * time less than `distance` from this one's. Undefined if the stamp is too near, or of a kind that is not known here.
 */
export function patternNear(line: string, beginning: Beginning, syntax: Syntax, distance: number): string | undefined {
  const { known } = beginning.found;
  if (known === undefined) return textPattern(line, beginning, distance);
  return beginning.isJson && known.keys.time !== undefined
    ? jsonPattern(line, known.keys.time, syntax.timeKeys, distance)
    : undefined;
}
