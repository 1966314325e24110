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

/** A level's full name. */
export type Level = (typeof LEVELS)[number];
/** A level's full or short name. */
export type LevelName = Level | keyof typeof SHORT_NAMES;
/**
 * One end of a route's range: a name, a number from 0 (emergency) to 7 (debug), or `nothing` (8) for off. Any string
 * compiles, so that it may come from a variable, and a wrong one is an error at set-up.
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

/** The syslog number of a rank: lower is worse. */
export function severityOf(rank: number): number {
  return rank === RANK.fatal ? RANK.emergency : rank;
}

/** Whether the range from `min` to `max` takes a rank. */
export function inRange(rank: number, min: number, max: number): boolean {
  if (min === NOTHING || max === NOTHING) return false;
  return rank === RANK.fatal ? min <= RANK.error : min <= rank && rank <= max;
}
