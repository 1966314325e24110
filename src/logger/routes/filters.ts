import { types } from 'node:util';
import type { Checked } from '../../config/check';
import { alsoNamed, COMMA, fold, isPlainObject, type Kind, kind, listOf, regex, text, word } from '../../config/kinds';
import { option } from '../../config/option';
import { failure, TielogError } from '../../core/errors';
import { type LogRecord, packageOf } from '../../core/record';
import { isThenable, tracedIfAsync } from '../../core/reentry';
import type { OutputHost } from '../../outputs/output';
import { namesFor } from './module-levels';

/** A regex, its source, a function of the record, or several regexes with a condition such as `match1 && !match2`. */
export type MessageFilter =
  RegExp | string | ((record: LogRecord) => unknown) | { condition: string; [match: string]: RegExp | string };

/** Which records a route takes, besides by level. All that are given must agree. */
export interface FilterOptions {
  /** Keeps only the records whose bare message matches. */
  filterMessage?: MessageFilter;
  /** Drops the records whose bare message matches. */
  skipMessage?: MessageFilter;
  /** Another name of `skipMessage`. */
  skip?: MessageFilter;
  /** Keeps only callers whose package begins with one of these paths (a list, or separated by commas). */
  category?: string | readonly string[];
  /** Keeps only callers whose package matches. */
  filterCaller?: RegExp | string;
  /** Drops callers whose package matches. */
  exceptCaller?: RegExp | string;
}

type Filter = (record: LogRecord) => unknown;

const matchesAll = (): boolean => true;

const DROPS_ALL = 'this is empty, so every line is dropped; leave it out';

function matching(value: unknown): ((record: LogRecord) => boolean) | undefined {
  if (value === '') return matchesAll;
  const pattern = regex.parse(value);
  return pattern && ((record) => pattern.test(record.message));
}

function withCondition(parts: Record<string, unknown>): Filter {
  const byName = new Map(Object.entries(parts).map(([name, value]) => [fold(name), value]));
  const condition = text.parse(byName.get('condition'));
  if (condition === undefined)
    throw new TielogError('EOPTION', "matches need a 'condition', such as 'match1 && !match2'");
  byName.delete('condition');
  const tests = new Map([...byName].map(([name, value]) => [name, matching(value)]));
  for (const [name, test] of tests) {
    if (test === undefined) throw new TielogError('EOPTION', `'${name}' must be a regular expression`);
  }
  const { parseCondition } = require('./condition') as typeof import('./condition');
  return parseCondition(condition, (name) => tests.get(fold(name)));
}

const messageFilter: Kind<Filter> = {
  expects: 'a regular expression, a function, or an object of matches with a condition',
  takesObject: true,
  parse(value) {
    if (typeof value === 'function') return value as Filter;
    return isPlainObject(value) ? withCondition(value) : matching(value);
  },
};

const callerPattern = kind(regex.expects, (value) => {
  if (types.isRegExp(value)) return regex.parse(new RegExp(value.source.replaceAll('::', '/'), value.flags));
  return regex.parse(text.parse(value)?.replaceAll('::', '/'));
});

const packages = kind(`a package path, or a list of them`, (value) =>
  listOf(word, COMMA)
    .parse(value)
    ?.flatMap((typed) => [typed.replaceAll('::', '/'), ...namesFor(typed).filter(Boolean)])
    .map((name) => name.replace(/\/?$/, '/')),
);

export const FILTER_OPTIONS = {
  filterMessage: option(messageFilter, 'Keeps only the records whose message matches.'),
  skipMessage: option(
    { ...alsoNamed(messageFilter, 'skip'), doubt: (filter: Filter) => (filter === matchesAll ? DROPS_ALL : undefined) },
    'Drops the records whose message matches.',
  ),
  category: option(
    { ...packages, doubt: (names: string[]) => (names.length === 0 ? DROPS_ALL : undefined) },
    'Keeps only callers whose package begins with one of these paths.',
  ),
  filterCaller: option(callerPattern, 'Keeps only callers whose package matches.'),
  exceptCaller: option(
    { ...callerPattern, doubt: ({ source }: RegExp) => (source === '(?:)' ? DROPS_ALL : undefined) },
    'Drops callers whose package matches.',
  ),
} satisfies Record<Exclude<keyof FilterOptions, 'skip'>, unknown>;

/** All of a route's filters as one, or undefined if it has none. */
export function buildFilter(options: Checked<typeof FILTER_OPTIONS>, host: OutputHost): Filter | undefined {
  const { filterMessage, skipMessage, category, filterCaller, exceptCaller } = options;
  const wanting = (wanted: boolean, name: string, filter: Filter): Filter => {
    const test = tracedIfAsync(host.owner, filter);
    let unawaited: TielogError | undefined;
    return (record) => {
      try {
        const answer = test(record);
        if (!isThenable(answer)) return Boolean(answer) === wanted;
        answer.then(undefined, () => {});
        unawaited ??= new TielogError(
          'EOPTION',
          `${name} gave a promise, so the line was kept; a filter can't be async`,
        );
        throw unawaited;
      } catch (error) {
        host.report(failure(`${name} failed, so the line was kept`, error, 'EOPTION'));
        return true;
      }
    };
  };
  const path = (record: LogRecord): string => packageOf(record).replaceAll('::', '/');
  // The message comes first: a record that it refuses needs no caller.
  const filters = [
    filterMessage && wanting(true, 'filterMessage', filterMessage),
    skipMessage && wanting(false, 'skipMessage', skipMessage),
    category && ((record: LogRecord) => category.some((prefix) => `${path(record)}/`.startsWith(prefix))),
    filterCaller && ((record: LogRecord) => filterCaller.test(path(record))),
    exceptCaller && ((record: LogRecord) => !exceptCaller.test(path(record))),
  ].filter((filter) => filter !== undefined);
  return filters.length > 1 ? (record) => filters.every((filter) => filter(record)) : filters[0];
}
