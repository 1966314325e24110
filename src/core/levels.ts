/** A level's place here is its rank. Up to `debug` that is also its syslog number; `fatal` stands apart. */
export const LEVELS = [
  'emergency',
  'alert',
  'critical',
  'error',
  'warning',
  'notice',
  'info',
  'debug',
  'fatal',
] as const;

const SHORT_NAMES = { emerg: 'emergency', crit: 'critical', err: 'error', warn: 'warning' } as const;

/**
 * Other loggers' names for each level, in three groups. Each group is understood wherever the next one is:
 * - `option`: may be given as a route's level;
 * - `text`: is a level in the prefix of a plain line;
 * - `field`: has other meanings too, so it counts only in a place that is known to hold a level.
 */
const OTHER_NAMES: Readonly<Partial<Record<Level, { option?: string; text?: string; field?: string }>>> = {
  debug: {
    option: 'trace verbose silly',
    text: 'dbg',
    field: 'http fine finer finest verb sill timing trc vrb trce dbug debu trac debug1 debug2 debug3 debug4 debug5',
  },
  info: { text: 'inf', field: 'information informational log note system config success' },
  warning: { text: 'wrn' },
  error: { text: 'severe', field: 'erro eror fail' },
  critical: { field: 'dpanic' },
  fatal: { text: 'panic ftl', field: 'fata pani' },
};

/** Levels as one letter, as glog, Android and `%.1L` write them. `E` is an error far more often than an emergency. */
const LETTERS: Readonly<Record<string, Level>> = {
  ...{ v: 'debug', t: 'debug', d: 'debug', i: 'info', n: 'notice', w: 'warning' },
  ...{ e: 'error', c: 'critical', a: 'alert', f: 'fatal' },
};

/** A level's full name. */
export type Level = (typeof LEVELS)[number];
/** A level's full or short name. */
export type LevelName = Level | keyof typeof SHORT_NAMES;
/**
 * One end of a route's range: a name, a number from 0 (emergency) to 7 (debug), or `nothing` (8) for off. `trace`,
 * `verbose` and `silly` mean `debug`, and `silent` and `off` mean `nothing`. Any string compiles, so that it may come
 * from a variable, and a wrong one is an error at set-up.
 */
export type LevelBound = LevelName | 'nothing' | number | (string & {});

/** Every name of a level, with its rank. */
export const RANK = Object.fromEntries([
  ...LEVELS.map((name, rank) => [name, rank]),
  ...Object.entries(SHORT_NAMES).map(([short, name]) => [short, LEVELS.indexOf(name)]),
]) as Readonly<Record<LevelName, number>>;

export const LEVEL_NAMES = Object.keys(RANK) as LevelName[];

/** How each rank is printed. */
export const LABELS: readonly string[] = LEVELS.map((name) => name.toUpperCase());

/** The bound that switches a route off. */
export const NOTHING = 8;

/** The rank of a level name in any letter case, or undefined for anything else. */
export function rankOf(name: unknown): number | undefined {
  if (typeof name !== 'string') return undefined;
  const lower = name.toLowerCase();
  return Object.hasOwn(RANK, lower) ? RANK[lower as LevelName] : undefined;
}

const namesIn = (...groups: ('option' | 'text' | 'field')[]): [string, number][] => [
  ...Object.entries(RANK),
  ...LEVELS.flatMap((level, rank) =>
    groups
      .flatMap((group) => OTHER_NAMES[level]?.[group]?.split(' ') ?? [])
      .map((name): [string, number] => [name, rank]),
  ),
];

/** Every word that may be given as one end of a range, with its syslog number or `NOTHING`. */
export const BOUND_WORDS: ReadonlyMap<string, number> = new Map([
  ...namesIn('option').map(([word, rank]): [string, number] => [word, severityOf(rank)]),
  ...['nothing', 'silent', 'off'].map((word): [string, number] => [word, NOTHING]),
]);

/** The words that are a level in the prefix of a plain line, in lower case. */
export const textLevelWords = (): string[] => namesIn('option', 'text').map(([name]) => name);

let allWords: ReadonlyMap<string, number> | undefined;

/** The rank of a level's name, ours or another logger's, in any letter case. */
export function rankOfWord(word: string): number | undefined {
  allWords ??= new Map(namesIn('option', 'text', 'field'));
  return allWords.get(word) ?? allWords.get(word.toLowerCase());
}

/** The same for a place that surely holds a level, where it may be cut short, even to one letter. */
export function rankOfField(word: string): number | undefined {
  const lower = word.toLowerCase();
  const rank = rankOfWord(lower) ?? (lower.length === 1 ? rankOf(LETTERS[lower]) : undefined);
  return rank ?? (lower === '' ? undefined : rankOf(LEVELS.find((level) => level.startsWith(lower))));
}

/** The syslog number of a rank: lower is worse. */
export function severityOf(rank: number): number {
  return rank === RANK.fatal ? RANK.emergency : rank;
}

/** Whether the range from `min` to `max` takes a rank. */
export function inRange(rank: number, min: number, max: number): boolean {
  if (min === NOTHING || max === NOTHING) return false;
  return rank === RANK.fatal ? min <= RANK.error : min <= rank && rank <= max;
}
