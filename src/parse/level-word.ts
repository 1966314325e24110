import { rankOfWord, severityOf, textLevelWords } from '../core/levels';

/** The words that are a level in plain text, as the source of a regex. */
export const LEVEL_WORD = textLevelWords().join('|');

// Every piece below has a longest length, so a line of any size takes a bounded time.
export const BRACKETS = String.raw`\[[^\]\n]{0,120}\]|\([^)\n]{0,60}\)`;
const GAP = String.raw`[ \t]{0,12}(?:(?:[-–|]|::?)[ \t]{1,12}|\|)?`;

/** What loggers put between the time and the level. A name counts only where it can't be a word of a sentence. */
const AFTER_STAMP = [
  BRACKETS,
  String.raw`\{[^}"\n]{0,120}\}`,
  // A request's id, and pairs that are not logfmt's own.
  String.raw`[\da-f]{8}-[-\da-f]{27}(?=\s)`,
  String.raw`(?!level|lvl|msg|message)\w{1,30}=[^\s"']{1,80}(?=\s)`,
  String.raw`[-+]?\d[-+\d/:.,TZ]{0,30}(?=[\s|])`,
  // The name of Python's first logger, and Lambda's request id during start-up.
  String.raw`root(?=\s)|undefined(?=\t)`,
  String.raw`(?:[\w.-]{1,60} )?[\w./-]{1,60}\[[\d:]{1,20}\]`,
  String.raw`\w{0,40}[._][\w.]{1,80}(?::\d{1,6})?(?=[\s|]|: )`,
  String.raw`[a-z][\w-]{0,40}(?= {1,12}[-|] |\|)`,
].join('|');

/** `[warn]`, Apache's `[core:error]`, and Monolog's `production.ERROR:`. The first group is a word in brackets. */
const LEVEL = String.raw`(?:[[<(] {0,4}(?:\w{1,30}:)?(${LEVEL_WORD}) {0,6}[\]>)](?!\(\w+:)|(?:[a-z]{1,20}\.(?=\w{4,9}:))?(${LEVEL_WORD})(?=[\s:|[(]|$))`;

/** signale puts a symbol before the level. */
export const BADGE = '[✖⚠⬤ℹ] {2}';
const BADGED = `(?:(?:› )?${BADGE})?`;

const AT_START = new RegExp(` {0,8}(?:(?:${BRACKETS})${GAP}){0,4}?${BADGED}${LEVEL}`, 'iy');
const PAST_STAMP = new RegExp(`,?${GAP}(?:(?:${AFTER_STAMP})${GAP}){0,7}?${BADGED}${LEVEL}`, 'iy');
/** In the stamp's own brackets only capitals will do. */
const BESIDE_STAMP = new RegExp(
  String.raw`:? (${LEVEL_WORD.toUpperCase()})(?: {0,4}\]|[ /] {0,4}([^\]]{1,120})\]|(?=[ /]))`,
  'y',
);
/** Fields that one mark parts with no spaces, as in CSV or Python's `%(asctime)s:%(name)s:%(levelname)s:`. */
const DELIMITED = new RegExp(
  String.raw`([,;:])(?:"?[\w.$-]{0,60}"?\1){0,3}?("?(${LEVEL_WORD.toUpperCase()})"?)(?=\1)`,
  'y',
);
const SECOND_LEVEL = new RegExp(String.raw`^[ :-]{0,4}(?:\[ ?(${LEVEL_WORD}) {0,4}\]|(${LEVEL_WORD}):? )`, 'i');

/** `Error: 0` in a summary, and `error: null` in a printed object. */
const ONLY_A_VALUE = /^:\s*(?:\d+|null|undefined|true|false|none),?\s*$/i;
/** `DEBUG is not set`. */
const SENTENCE = /^ (?:(?:is|was|has|must|should|and|or) |(?:count|rate):|= )/;
/** With a colon and small letters these are as likely to be a heading. */
const HEADINGS = /^(?:alert|trace|inf|emergency)$/i;

/** A level word in a line. */
export interface LevelWord {
  readonly word: string;
  readonly rank: number;
  /** Where it begins and ends, with its brackets. */
  readonly start: number;
  readonly end: number;
  /** What follows it in the same brackets. */
  readonly name?: string | undefined;
}

export const isWorse = (rank: number, than: number): boolean => severityOf(rank) < severityOf(than);
export const isCapitals = (word: string): boolean => word === word.toUpperCase();

/** Whether a word with no brackets is a level, given the text on each side of it. */
function standsApart(before: string, word: string, after: string): boolean {
  if (after[0] === ':' && ONLY_A_VALUE.test(after)) return false;
  // `TRACE /path` is an HTTP request.
  if (isCapitals(word)) return !SENTENCE.test(after) && !(word === 'TRACE' && after.startsWith(' /'));
  if (before.endsWith('.')) return false;
  if (after[0] === ':') return /^:(?:\s|$)/.test(after) && !/^ +$/.test(before) && !HEADINGS.test(word);
  return before.trim() !== '' && /^(?:\t| {2}| ?[[|]| - )/.test(after);
}

function levelBy(regex: RegExp, line: string, from: number): LevelWord | undefined {
  regex.lastIndex = from;
  const match = regex.exec(line);
  if (match === null) return undefined;
  const { 1: bracketed, 2: bare } = match;
  const end = regex.lastIndex;
  const after = line.slice(end, end + 40);
  if (bare !== undefined) {
    const start = end - bare.length;
    if (!standsApart(line.slice(0, start), bare, after)) return undefined;
    return { word: bare, rank: rankOfWord(bare) as number, start, end };
  }
  const wordAt = line.lastIndexOf(bracketed as string, end - (bracketed as string).length);
  const level = { word: bracketed as string, rank: rankOfWord(bracketed as string) as number, start: wordAt, end };
  // In `[info] [ERROR] …` and `[trace] ERROR …` the first is a component's name. In `[info] ERROR: …` it is the level.
  const [both = '', inBrackets, alone = ''] = SECOND_LEVEL.exec(after) ?? [];
  const word = inBrackets ?? (isCapitals(alone) && HEADINGS.test(level.word) ? alone : '');
  const rank = rankOfWord(word);
  if (rank === undefined || !isWorse(rank, level.rank)) return level;
  return { word, rank, start: end, end: end + both.length };
}

/** The level that begins a line, or follows only brackets, if that is beyond doubt. The line has no terminal codes. */
export const levelAtStart = (line: string): LevelWord | undefined => levelBy(AT_START, line, 0);

/** The same after a stamp that ends at `from`, where numbers and a logger's name may come first too. */
export function levelPastStamp(line: string, from: number): LevelWord | undefined {
  DELIMITED.lastIndex = from;
  const { 2: quoted, 3: word } = DELIMITED.exec(line) ?? [];
  if (quoted === undefined || word === undefined) return levelBy(PAST_STAMP, line, from);
  const end = DELIMITED.lastIndex;
  return { word, rank: rankOfWord(word) as number, start: end - quoted.length, end };
}

/** The same for a stamp whose bracket is still open, as in `[11:25:35 ERR]`. */
export function levelBesideStamp(line: string, from: number): LevelWord | undefined {
  BESIDE_STAMP.lastIndex = from;
  const { 1: word, 2: name } = BESIDE_STAMP.exec(line) ?? [];
  if (word === undefined) return undefined;
  return { word, rank: rankOfWord(word) as number, start: from, end: BESIDE_STAMP.lastIndex, name };
}
