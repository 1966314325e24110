import { LEVELS, rankOfField, rankOfWord, textLevelWords } from '../core/levels';
import { literalPattern } from '../core/patterns';
import { BRACKETS, isCapitals, type LevelWord, levelAtStart, levelBesideStamp, levelPastStamp } from './level-word';
import { type Stamp, stampAt } from './stamps';

// Any line of text that is no program's own format: a stamp at or near the start, a level word, and the message.

/** A field with no space before the stamp: the file's name in grep's output, or a column of CSV. */
const JOINED_FIELD = String.raw`[\w./-]{1,200}[:,;](?=\d{4}[-/]\d\d[-/]\d\d[T ])`;
/** One field of a line's prefix, with the gap after it. */
const FIELD = String.raw`(?:(?:${BRACKETS})[ \t|]{0,40}|${JOINED_FIELD}|[^\s|]+[ \t|]{1,40}|[A-Z]{3,9}:(?=\d))`;
const OPENERS = '[(<"';
const CLOSERS = '])>"';
const MOST_BEFORE_STAMP = 4;
const MOST_BEFORE_LEVEL = 8;

const NEXT_FIELD = new RegExp(FIELD, 'y');
/** A field that can't be a word of a sentence: it is in brackets, a level, or a name with a digit or a mark in it. */
const NO_WORD = new RegExp(
  String.raw`^(?:[[(]|[-|] |(?:${textLevelWords().join('|')}):?(?:[\s|]|$)|[\w:]{0,60}[\d._-]\S{0,120}(?<![:,])\s)`,
  'i',
);

/** Where a line has its stamp. */
export interface StampPlace {
  readonly stamp: Stamp;
  readonly start: number;
  /** How many fields come before it. */
  readonly lead: number;
}

/** The first stamp among a line's first fields. With `isAlone` there is no file to confirm it, so no plain word may come first. */
export function findStamp(line: string, isAlone: boolean): StampPlace | undefined {
  let at = 0;
  while (at < 8 && line[at] === ' ') at++;
  for (let lead = 0, names = 0; lead <= MOST_BEFORE_STAMP && at < line.length; lead++) {
    const start = OPENERS.includes(line[at] as string) ? at + 1 : at;
    const stamp = stampAt(line, start);
    if (stamp !== undefined)
      return isAlone && names > 0 && stamp.form.strength !== 'strong' ? undefined : { stamp, start, lead };
    NEXT_FIELD.lastIndex = at;
    if (!NEXT_FIELD.test(line)) return undefined;
    if (isAlone && start === at && (++names > 2 || !NO_WORD.test(line.slice(at, NEXT_FIELD.lastIndex))))
      return undefined;
    at = NEXT_FIELD.lastIndex;
  }
  return undefined;
}

/** A pattern for what precedes stamps like this one: the same number of fields, the same bracket and separators. */
export function patternLike(line: string, { stamp, start, lead }: StampPlace): string {
  const opener = OPENERS.includes(line[start - 1] ?? ' ') ? literalPattern(line[start - 1] as string) : '';
  const pieces = stamp.form.strength === 'strong' ? (stamp.text.match(/\d+|[A-Za-z]{3,}| +|./g) ?? []).slice(0, 6) : [];
  const marks = pieces.map((piece) =>
    /^(?:\d|\w{3})/.test(piece) ? '\\w{1,20}' : piece[0] === ' ' ? ' {1,2}' : literalPattern(piece),
  );
  return `^ {0,${lead === 0 ? 1 : 4}}${FIELD.repeat(lead)}${opener}(?=${marks.join('')})`;
}

/** Gives the function that finds such a stamp in a line. `pattern` is from `patternLike`. */
export function stampFinder(
  pattern: string,
  { stamp: { form }, lead }: StampPlace,
): (line: string) => StampPlace | undefined {
  const regex = new RegExp(`${pattern}(${form.source})`);
  return (line) => {
    const match = regex.exec(line);
    if (match === null) return undefined;
    const text = match[1] as string;
    return { stamp: { text, form }, start: match[0].length - text.length, lead };
  };
}

/** Where the text after a stamp begins: past the stamp's bracket, if that closes at once. */
export function endOf(line: string, { stamp, start }: StampPlace): number {
  const end = start + stamp.text.length;
  return start > 0 && line[end] === CLOSERS[OPENERS.indexOf(line[start - 1] as string)] ? end + 1 : end;
}

/** Whether the stamp's bracket holds more than the stamp. */
export const isOpenAfter = (line: string, place: StampPlace): boolean =>
  line[place.start - 1] === '[' && line[endOf(line, place) - 1] !== ']';

/** The level of a stamped line, if that is beyond doubt. */
export function levelNear(line: string, place: StampPlace): LevelWord | undefined {
  const first = place.lead > 0 ? levelAtStart(line) : undefined;
  if (first !== undefined) return first;
  const end = endOf(line, place);
  if (!isOpenAfter(line, place)) return levelPastStamp(line, end);
  const close = line.slice(end, end + 120).indexOf(']');
  return levelBesideStamp(line, end) ?? (close === -1 ? undefined : levelPastStamp(line, end + close + 1));
}

/** Finds the level in the field that a file keeps it in. `from` is where the text after the stamp begins. */
export type LevelColumn = (line: string, from: number) => LevelWord | undefined;

function levelColumn(fieldsBefore: number): LevelColumn {
  const regex = new RegExp(
    String.raw`[,:]?[ \t|]{0,40}${FIELD.repeat(fieldsBefore)}((?:[[<(] {0,4})?([A-Za-z]{1,13})(?: {0,6}[\]>)]|(?=[\s:|,]|$)))`,
    'y',
  );
  return (line, from) => {
    regex.lastIndex = from;
    const match = regex.exec(line);
    if (match === null) return undefined;
    const word = match[2] as string;
    const isLetter = word.length === 1 && 'VDIWEF'.includes(word);
    const rank = isLetter ? rankOfField(word) : rankOfWord(word);
    if (rank === undefined) return undefined;
    const end = regex.lastIndex;
    return { word: isLetter ? (LEVELS[rank] as string) : word, rank, start: end - (match[1] as string).length, end };
  };
}

/** A line of a sample: where its text begins, and the level that it has beyond doubt. */
export type SampledLine = readonly [line: string, from: number, rank: number | undefined];

/**
 * The field in which nearly all of a file's lines have a level. A word that proves nothing in one line, such as the
 * fifth, or one in small letters, is then a level too.
 */
export function findLevelColumn(
  lines: readonly SampledLine[],
  mostBefore = MOST_BEFORE_LEVEL,
): LevelColumn | undefined {
  const usual = new Set(textLevelWords());
  for (let before = 0; before <= mostBefore && lines.length > 1; before++) {
    const column = levelColumn(before);
    const levels = lines.map(([line, from]) => column(line, from));
    const found = levels.filter((level) => level !== undefined);
    if (found.length < 0.9 * lines.length) continue;
    if (lines.some(([, , rank], at) => rank !== undefined && levels[at] !== undefined && rank !== levels[at].rank))
      continue;
    const words = found.map(({ word }) => word);
    const isSureMostly = lines.filter(([, , rank]) => rank !== undefined).length >= lines.length / 2;
    const hasOneCase = new Set(words.map((word) => `${isCapitals(word)} ${isCapitals(word[0] as string)}`)).size === 1;
    const isVaried = new Set(found.map(({ rank }) => rank)).size > 1;
    // Capitals at a message's start that are not beyond doubt begin sentences, such as `DEBUG is not set`.
    const isBracketed = found.every(({ word, start, end }) => end - start > word.length);
    const isTelling =
      isBracketed ||
      (words.every(isCapitals) ? before > 0 : (isVaried && found.length > 2) || (before === 0 && found.length > 4));
    if (isSureMostly || (hasOneCase && isTelling && words.some((word) => usual.has(word.toLowerCase())))) return column;
  }
  return undefined;
}

const AFTER_PREFIX = /[,;:]?[ \t]{0,40}(?:(?:[-–|]|::?)(?:[ \t]{1,40}|$)|\|)?/y;

/** The text from an offset on, without the marks that part it from the prefix. */
export function textFrom(line: string, at: number): string {
  AFTER_PREFIX.lastIndex = at;
  AFTER_PREFIX.test(line);
  return line.slice(AFTER_PREFIX.lastIndex);
}

const PARTING = ' \t|:;,-–.';

/** What stands between two parts of a prefix, without the marks that part it from them. */
export function between(line: string, from: number, to: number): string {
  let [start, end] = [from, to];
  while (start < end && (PARTING.includes(line[start] as string) || line[start] === ']')) start++;
  while (start < end && (PARTING.includes(line[end - 1] as string) || OPENERS.includes(line[end - 1] as string))) end--;
  if (line[start] !== '[') return line.slice(start, end);
  const close = line.indexOf(']', start);
  return close === end - 1 ? line.slice(start + 1, close).trim() : line.slice(close >= end ? start + 1 : start, end);
}
