import { isData } from '../core/data';
import { LEVEL_NAMES, type LevelName, RANK, rankOf, rankOfWord } from '../core/levels';
import type { Source } from '../core/source';
import { sourceAt } from '../host/stack/caller';
import { warnOnce } from '../host/stdio/notices';
import type { Router } from './routes/router';

/** Logs its arguments, formatted as by `console.log`. False if a write failed. It works detached. */
export type LogMethod = (...args: unknown[]) => boolean;

/** A method for each level name (`info`, `warn`, …), and a test of whether any route takes it (`isInfo`, `isWarn`, …). */
export type LevelMethods = { [Name in LevelName]: LogMethod } & {
  [Name in LevelName as `is${Capitalize<Name>}`]: () => boolean;
};

const TESTS = LEVEL_NAMES.map((name) => `is${name.charAt(0).toUpperCase()}${name.slice(1)}`);

/** @internal */
export function addLevelMethods(
  target: object,
  router: Router,
  log: (source: Source, rank: number, args: unknown[]) => boolean,
  takes: (rank: number) => boolean = () => true,
): void {
  const methods = target as Record<string, unknown>;
  for (const [index, name] of LEVEL_NAMES.entries()) {
    const rank = RANK[name];
    const level = router.at(rank);
    // Made at the first call, because a child logger is often made for a line or two.
    let source: Source | undefined;
    const method: LogMethod = (...args) => {
      if (!level.isTaken) return !level.lacksOutput || router.sayNoOutput();
      source ??= sourceAt('logger', method);
      // Without `!!` this would be a tail call, which in Bun leaves no frame to find the caller by.
      return !!log(source, rank, args);
    };
    // Assigning this many computed keys would turn the object into a slow dictionary.
    Object.defineProperty(methods, name, { value: method, writable: true, configurable: true });
    Object.defineProperty(methods, TESTS[index] as string, {
      value: () => level.isTaken && (!level.isSelective || takes(rank)),
      writable: true,
      configurable: true,
    });
  }
}

/** @internal The first argument is the level only if it is a level's name and more follow. */
export function splitLevel(args: unknown[], fallback: number): [number, unknown[]] {
  const rank = args.length > 1 ? rankOf(args[0]) : undefined;
  return rank === undefined ? [fallback, args] : [rank, args.slice(1)];
}

/** @internal winston takes the level from `log({ level, message })`. Here such an object is data, logged at `info`. */
export function warnOfLevelField(value: unknown): void {
  try {
    if (!isData(value) || !Object.hasOwn(value, 'message')) return;
    // Read through the descriptor, so that a getter is not called.
    const level: unknown = Object.getOwnPropertyDescriptor(value, 'level')?.value;
    if (typeof level !== 'string' || (rankOfWord(level) ?? RANK.info) === RANK.info) return;
  } catch {
    return; // A proxy's trap threw.
  }
  warnOnce("log({ level, message }) logs at info, whatever its level says; put the level first: log('error', message)");
}
