import { rankOfField, severityOf, textLevelWords } from '../core/levels';

const WORD = textLevelWords().join('|');

const MONTH = '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)';
const DAY = '(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? ';
/** `root` is the name of Python's first logger. */
const BESIDE_TIME =
  'AM|PM|UTC|GMT|BST|CET|CEST|EET|EEST|MSK|IST|JST|KST|AEST|AEDT|EST|EDT|CST|CDT|MST|MDT|PST|PDT|root';

/** The words that are a level, or that may come before one with only a space between. */
export const PREFIX_WORDS = `${WORD}|${MONTH}|${DAY}|npm|Nest|${BESIDE_TIME}`.match(/[a-z]+/gi) ?? [];

// Every piece below has a longest length, so a line of any size takes a bounded time.
const DATE = String.raw`(?:${DAY})?(?:${MONTH} {1,2}\d\d?,?(?: \d{4})?|\d\d? ${MONTH} \d{4}) `;
const STAMP = String.raw`(?:${DATE})?\d{1,4}(?:[-/]\d\d?[-/]|[:.]\d\d[:.]\d)\d[-+\d/:.,TZ]{0,30}`;
const BRACKETS = String.raw`\[[^\]\n]{0,120}\]|\([^)\n]{0,60}\)`;
const GAP = String.raw`[ \t]{0,12}(?:[-|:][ \t]{1,12})?`;

/** What loggers put between the time and the level. A name counts only where it can't be a word of a sentence. */
const AFTER_STAMP = [
  BRACKETS,
  String.raw`[-+]?\d[-+\d/:.,TZ]{0,30}(?=\s)`,
  String.raw`(?:${BESIDE_TIME})(?=\s)`,
  String.raw`(?:[\w.-]{1,60} )?[\w./-]{1,60}\[\d{1,10}\]`,
  String.raw`\w{0,40}[._][\w.]{1,80}(?::\d{1,6})?(?=\s|: )`,
  String.raw`[a-z][\w-]{0,40}(?= {1,12}[-|] )`,
].join('|');

const PREFIX = String.raw` {0,8}(?:(?:${BRACKETS})${GAP}){0,4}?(?:${STAMP}(?![-+\d/:.,TZ])${GAP}(?:(?:${AFTER_STAMP})${GAP}){0,7}?)?`;

/** `[warn]`, Apache's `[core:error]`, and a level among other things in brackets, where only capitals will do. */
const BRACKETED = String.raw`[[<(] {0,4}(?:\w{1,30}:)?(${WORD}) {0,6}[\]>)](?!\(\w+:)|\[\d[-+\d/:.,TZ ]{4,40} (${WORD})[ /\]]`;

/** `production.ERROR:` is Monolog's. */
const BARE = String.raw`(?:[a-z]{1,20}\.(?=\w{4,9}:))?(${WORD})(?=[\s:|[(]|$)`;

const PAIR = String.raw`[\w.@-]{1,40}=(?:"(?:[^"\\\n]|\\.){0,300}"|[^\s"]{0,200}) {1,4}`;

/** Each has the level in its only group. */
const OWN_FORMS = [
  String.raw`(?:${STAMP} )?(?:${PAIR}){0,8}?(?:level|lvl|severity)="?(${WORD})"?(?:\s|$)`,
  String.raw`npm (${WORD}|http|verb|sill|timing)!?(?:\s|$)`,
  String.raw`\[Nest\] \d{1,10} {1,4}- [^\n[]{0,50}? (${WORD}|LOG) `,
  String.raw`[DIWEF], \[\d[-\d:.T]{10,30} ?#\d{1,10}\] {1,2}(${WORD}) -- `,
  String.raw`([IWEF])\d{4} \d\d:\d\d:\d\d\.\d{6} `,
].join('|');

/** Fits the start of every line that has a level, and of few others. Letter case is checked afterwards. */
export const LEVELLED = `${OWN_FORMS}|${PREFIX}(?:${BRACKETED}|${BARE})`;

const LEVELLED_LINE = new RegExp(`^(?:${LEVELLED})`, 'i');
const SECOND_LEVEL = new RegExp(String.raw`^[ :-]{0,4}(?:\[ ?(${WORD}) {0,4}\]|(${WORD}):? )`, 'i');

/** `Error: 0` in a summary, and `error: null` in a printed object. */
const ONLY_A_VALUE = /^:\s*(?:\d+|null|undefined|true|false|none),?\s*$/i;
/** `DEBUG is not set`. */
const SENTENCE = /^ (?:(?:is|was|has|must|should|and|or) |(?:count|rate):|= )/;
/** With a colon and small letters these are as likely to be a heading. */
const HEADINGS = /^(?:alert|trace|inf|emergency)$/i;

const isCapitals = (word: string): boolean => word === word.toUpperCase();

/** Whether a word with no brackets is a level, given the text on each side of it. */
function standsApart(before: string, word: string, after: string): boolean {
  if (ONLY_A_VALUE.test(after)) return false;
  // `TRACE /path` is an HTTP request.
  if (isCapitals(word)) return !SENTENCE.test(after) && !(word === 'TRACE' && after.startsWith(' /'));
  if (before.endsWith('.')) return false;
  if (after[0] === ':') return /^:(?:\s|$)/.test(after) && !/^ +$/.test(before) && !HEADINGS.test(word);
  return before.trim() !== '' && /^(?:\t| {2}| ?[[|]| - )/.test(after);
}

/** The level that a line's prefix gives, if that is beyond doubt. The line has no terminal codes. */
export function levelInPrefix(line: string): number | undefined {
  const match = LEVELLED_LINE.exec(line);
  if (match === null) return undefined;
  const [prefix, logfmt, npm, nest, ruby, glog, bracketed, amongOthers, bare] = match;
  const own = logfmt ?? npm ?? nest ?? ruby ?? glog;
  if (own !== undefined) return rankOfField(own);
  const word = (bracketed ?? amongOthers ?? bare) as string;
  const after = line.slice(prefix.length, prefix.length + 40);
  if (amongOthers !== undefined && !isCapitals(word)) return undefined;
  if (bare !== undefined && !standsApart(prefix.slice(0, -word.length), word, after)) return undefined;
  const rank = rankOfField(word) as number;
  return bracketed === undefined ? rank : worseOf(rank, after);
}

/** In `[trace] [ERROR] …` the first is a component's name. */
function worseOf(rank: number, after: string): number {
  const [, bracketed, bare = ''] = SECOND_LEVEL.exec(after) ?? [];
  const second = rankOfField(bracketed ?? (isCapitals(bare) ? bare : ''));
  return second !== undefined && severityOf(second) < severityOf(rank) ? second : rank;
}
