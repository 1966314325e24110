import { inspect, types } from 'node:util';
import { describe, TielogError } from '../core/errors';
import { maskPasswords } from '../core/mask';
import { fold, isPlainObject, type Kind } from './kinds';
import type { OptionTable } from './option';

/** What checking against a table gives. */
export type Checked<T extends OptionTable> = { [K in keyof T]?: T[K] extends Kind<infer V> ? V : never };

/** One object of options as the user typed it, and where it stands in the larger object, for messages. */
export interface RawOptions {
  readonly values: Readonly<Record<string, unknown>>;
  readonly path: readonly string[];
}

/** An error carries its option's path itself, since another copy of this module may be the one to ask. */
const PATH = Symbol.for('tielog.path');

/** An error about the option at `path`. A config file can find its line from that. */
export function optionError(
  path: readonly string[],
  problem: string,
  code: TielogError['code'] = 'EOPTION',
): TielogError {
  return pointAt(
    path,
    new TielogError(code, path.length > 0 ? `${maskPasswords(path.join('.'))}: ${problem}` : problem),
  );
}

/** The value of an option that has to be given. */
export function required<T>(name: string, value: T | undefined): T {
  if (value === undefined) throw optionError([], `'${name}' is required`);
  return value;
}

export function pointAt(path: readonly string[], error: TielogError): TielogError {
  return PATH in error ? error : Object.defineProperty(error, PATH, { value: path });
}

export function pathOf(error: TielogError): readonly string[] | undefined {
  return Reflect.get(error, PATH);
}

export function rawOptions(values: unknown, path: readonly string[] = []): RawOptions {
  if (isPlainObject(values)) return { values, path };
  throw optionError(path, `the options must be an object, not ${show(values)}`);
}

const spellings = new WeakMap<OptionTable, Map<string, string>>();

/** The table's own name for an option, however it was spelt. */
export function nameIn(table: OptionTable, key: string): string | undefined {
  if (Object.hasOwn(table, key)) return key;
  let names = spellings.get(table);
  if (names === undefined) {
    const pairs = Object.entries(table).flatMap(([name, { also = [] }]) =>
      [name, ...also].map((spelling) => [fold(spelling), name] as const),
    );
    names = new Map(pairs);
    spellings.set(table, names);
  }
  return names.get(fold(key));
}

/** Checks the options that the table names, and hands back untouched the others and any that `isTheirs`. */
export function take<T extends OptionTable>(
  table: T,
  { values, path }: RawOptions,
  isTheirs?: (key: string) => boolean,
): [Checked<T>, RawOptions] {
  const taken: Record<string, unknown> = {};
  const keys = new Map<string, string>();
  const rest: [string, unknown][] = [];
  for (const [key, value] of Object.entries(values)) {
    if (value === undefined) continue;
    const name = isTheirs?.(key) ? undefined : nameIn(table, key);
    if (name === undefined) {
      rest.push([key, value]);
      continue;
    }
    if (keys.has(name)) throw optionError([...path, key], `this is the same option as '${keys.get(name)}'; give one`);
    keys.set(name, key);
    taken[name] = checkValue(table[name] as Kind<unknown>, value, [...path, key]);
  }
  return [taken as Checked<T>, { values: Object.fromEntries(rest), path }];
}

/** Checks options that must all be in the table. `besides` are other names that would have been right here. */
export function check<T extends OptionTable>(table: T, given: RawOptions, besides: readonly string[] = []): Checked<T> {
  const [taken, rest] = take(table, given);
  const [unknown] = Object.keys(rest.values);
  if (unknown === undefined) return taken;
  throw optionError([...given.path, unknown], advice().noSuchOption(unknown, [...Object.keys(table), ...besides]));
}

export function checkValue<T>(kind: Kind<T>, value: unknown, path: readonly string[]): T {
  let parsed: T | undefined;
  try {
    parsed = kind.parse(value);
  } catch (error) {
    if (error instanceof TielogError && pathOf(error) !== undefined) throw error;
    throw optionError(path, describe(error), error instanceof TielogError ? error.code : 'EOPTION');
  }
  if (parsed !== undefined) return parsed;
  const hint = advice().adviceOnValue(path.at(-1) ?? '', value);
  const problem = `must be ${kind.expects}${kind.secret ? '' : `, not ${show(value)}`}`;
  throw optionError(path, hint === undefined ? problem : `${problem}; ${hint}`);
}

/**
 * Runs the set-up of a public function. Its errors are the caller's mistakes, so their stacks begin at the call of
 * `entrance`, and are empty if there is none.
 */
export function forCaller<T>(entrance: CallableFunction | NewableFunction | undefined, setUp: () => T): T {
  try {
    return setUp();
  } catch (error) {
    if (!(error instanceof TielogError)) throw error;
    if (entrance === undefined) error.stack = `${error.name}: ${error.message}`;
    else Error.captureStackTrace(error, entrance as CallableFunction);
    // The message has a failed system call's words already, and its frames are only ours.
    const { cause } = error;
    if (cause instanceof Error && 'syscall' in cause) cause.stack = String(cause);
    return refuser(error)(error);
  }
}

/** Loads the function that throws. If that fails, as when no descriptor is free, the error is thrown from here. */
function refuser(error: Error): (error: Error) => never {
  try {
    return (require('./refuse') as typeof import('./refuse')).refuse;
  } catch {
    throw error;
  }
}

/** A refused value, as its message shows it. */
export function show(value: unknown): string {
  // An object may be a misplaced block or a URL, with a password in it.
  if (isPlainObject(value)) return 'an object';
  const isInstance = typeof value === 'object' && value !== null && !Array.isArray(value);
  const masked = (item: unknown): unknown => (typeof item === 'string' ? maskPasswords(item) : item);
  if (isInstance && !types.isRegExp(value) && !types.isDate(value)) return `an instance of ${value.constructor?.name}`;
  return inspect(Array.isArray(value) ? value.map(masked) : masked(value), {
    depth: 0,
    maxStringLength: 80,
    maxArrayLength: 5,
    breakLength: Number.POSITIVE_INFINITY,
  });
}

export const advice = () => require('./advice') as typeof import('./advice');

/** The candidate that `name` is probably a misspelling of, if any. */
export const nearest = (name: string, candidates: readonly string[]) => advice().nearest(name, candidates);
