// What follows `dbi:DRIVER:`. Each of Perl's drivers has its own syntax for it.

import { unescape as percentDecoded } from 'node:querystring';

/** A parameter's name, which is empty if it was given none, and its value. */
export type Pair = readonly [name: string, value: string];

function cut(text: string): Pair {
  const at = text.indexOf('=');
  return at === -1 ? ['', text.trim()] : [text.slice(0, at).trim(), text.slice(at + 1).trim()];
}

/** The parameters that may be given by position, in their order, each with its other spellings. */
const POSITIONS = [['database', 'dbname', 'db'], ['host', 'hostname'], ['port']];

/**
 * Names each bare value after the first of `count` positions that is still free. Bare values are put first, so that a
 * named one overrides them.
 */
function named(pairs: readonly Pair[], count = 1): Pair[] {
  const free = POSITIONS.slice(0, count);
  const [bare, others]: [Pair[], Pair[]] = [[], []];
  for (const [name, value] of pairs) {
    const at = free.findIndex((spellings) => name === '' || spellings.includes(name.toLowerCase()));
    const [taken] = at === -1 ? [] : free.splice(at, 1);
    if (name === '') bare.push([taken?.[0] ?? '', value]);
    else others.push([name, value]);
  }
  return [...bare, ...others].filter(([, value]) => value !== '');
}

/**
 * `name=value`, or a bare value. An unquoted value ends at a semicolon or before the next ` name=`, except after `-c`,
 * as in `options=-c search_path=app`.
 */
const LIBPQ_PAIR =
  /([\w-]+)\s*=\s*(?:(['"])((?:\\.|(?!\2)[^\\])*)\2(?=[\s;]|$)|([^;]*?)(?=(?<!\s|[\s=]-c)\s+[a-z_]+\s*=|;|$))|([^;\s][^;]*)/gs;

/** DBD::Pg gives its text to libpq, with semicolons as spaces. */
export function postgresPairs(text: string): Pair[] {
  const pairs = [...text.matchAll(LIBPQ_PAIR)].map(
    ([, name = '', , quoted, plain, bare = '']): Pair => [
      name,
      quoted?.replace(/\\(.)/gs, '$1') ?? (plain ?? bare).trim(),
    ],
  );
  return named(pairs.filter(([, value]) => value !== ''));
}

/** A colon separates fields as a semicolon does, except in an IPv6 address, a password or a path. */
function mysqlFields(field: string): string[] {
  return field
    .split(/:(?=(?:database|db|dbname|host|hostname|port|user|password|(?:mysql|mariadb)_\w+)=)/)
    .flatMap((part) => {
      const [name, value] = cut(part);
      const isAddress = name.startsWith('host') && /^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(value);
      if (isAddress || !/^(?:|database|db|dbname|host|hostname|port)$/i.test(name)) return [part];
      return part.replace(/\[([^[\]]*)\]|:/g, (_found, address?: string) => address ?? ';').split(';');
    });
}

/** DBD::mysql takes the database, the host and the port by position too, as in `app:host:3307`. */
export function mysqlPairs(text: string): Pair[] {
  const pairs = text.split(';').flatMap((field) =>
    mysqlFields(field).map((part, index, parts): Pair => {
      const isPort = index > 0 && /^\d+$/.test(part.trim()) && /^\s*host/i.test(parts[index - 1] ?? '');
      return isPort && parts[index - 1]?.includes('=') ? ['port', part.trim()] : cut(part);
    }),
  );
  return named(pairs, POSITIONS.length);
}

/** DBD::SQLite takes a bare path, `dbname=PATH`, or `uri=file:PATH?…`. */
export function sqlitePairs(text: string): Pair[] {
  const pairs = text.split(';').flatMap((field): Pair[] => {
    const [name, value] = cut(field);
    if (name !== 'uri') return value === '' ? [] : [[name, value]];
    const [path = '', query] = value.replace(/^file:(?:\/\/(?:localhost)?)?/, '').split('?');
    return [['database', percentDecoded(path)], ...new URLSearchParams(query)];
  });
  return named(pairs);
}
