import type { Kind } from './kinds';

/**
 * What an option needs in order to have an effect. Either other options, of which one must be on, or a function of
 * all the checked options that completes "has no effect …", and gives false where the option does have one.
 */
type Needs = readonly string[] | ((settings: never) => string | false | undefined);

/** One row of an option table. */
export interface Option<T> extends Kind<T> {
  /** What it does, with its default. The schema and the help show this. */
  readonly about?: string;
  readonly needs?: Needs;
  /** What to say of a value that is accepted but is most likely a mistake. It is given all the checked options too. */
  readonly doubt?: (value: never, settings: never) => string | undefined;
}

/** The options that something takes, by their camelCase names. */
export type OptionTable = Readonly<Record<string, Option<unknown>>>;

export function option<T>(kind: Option<T>, about: string, needs?: Needs): Option<T> {
  return { ...kind, about, needs };
}

const isOn = (value: unknown): boolean => value !== undefined && value !== false;

/** The options that are given but have no effect, each with the words that complete "has no effect …". */
export function idleOptions(table: OptionTable, settings: object): Map<string, string> {
  const values = settings as Readonly<Record<string, unknown>>;
  const idle = new Map<string, string>();
  for (const [name, value] of Object.entries(values)) {
    const needs = value === undefined ? undefined : table[name]?.needs;
    if (needs === undefined) continue;
    const why =
      typeof needs === 'function'
        ? needs(settings as never)
        : isOn(value) && !needs.some((other) => isOn(values[other])) && `without ${needs.join(' or ')}`;
    if (why) idle.set(name, why);
  }
  return idle;
}

/** What the `doubt` of each given option has to say. */
export function doubtsAbout(table: OptionTable, settings: object): string[] {
  return Object.entries(settings).flatMap(([name, value]) => {
    const doubt = value === undefined ? undefined : table[name]?.doubt?.(value as never, settings as never);
    return doubt === undefined ? [] : [`${name}: ${doubt}`];
  });
}
