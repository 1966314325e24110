// What follows `dbi:DRIVER:`. Each of Perl's drivers has its own syntax for it.

/** A parameter's name, which is empty if it was given none, and its value. */
export type Pair = readonly [name: string, value: string];

function cut(text: string): Pair {
  const at = text.indexOf('=');
  return at === -1 ? ['', text.trim()] : [text.slice(0, at).trim(), text.slice(at + 1).trim()];
}

/** Gives values without a name the first of `names` that has none yet. They come first, so that a named one wins. */
function named(pairs: readonly Pair[], names: readonly RegExp[]): Pair[] {
  const free = [...names];
  const [bare, others]: [Pair[], Pair[]] = [[], []];
  for (const [name, value] of pairs) {
    const at = free.findIndex((spellings) => name === '' || spellings.test(name));
    const [taken] = at === -1 ? [] : free.splice(at, 1);
    if (name !== '') others.push([name, value]);
    else bare.push([/\w+/.exec(taken?.source ?? '')?.[0] ?? '', value]);
  }
  return [...bare, ...others].filter(([, value]) => value !== '');
}

const DATABASE = /^(?:database|dbname|db)$/i;

/** A value in quotes, or else all up to a semicolon or to the space before the next name. After `-c`, a name is the server's. */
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
  return named(
    pairs.filter(([, value]) => value !== ''),
    [DATABASE],
  );
}

/** A colon parts fields as a semicolon does, but not in an IPv6 address, a password or a path. */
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

/** DBD::mysql takes the database, the host and the port by their places too, as in `app:host:3307`. */
export function mysqlPairs(text: string): Pair[] {
  const pairs = text.split(';').flatMap((field) =>
    mysqlFields(field).map((part, index, parts): Pair => {
      const isPort = index > 0 && /^\d+$/.test(part.trim()) && /^\s*host/i.test(parts[index - 1] ?? '');
      return isPort && parts[index - 1]?.includes('=') ? ['port', part.trim()] : cut(part);
    }),
  );
  return named(pairs, [DATABASE, /^(?:host|hostname)$/i, /^port$/i]);
}

/** DBD::SQLite takes a bare path, `dbname=PATH`, or `uri=file:PATH?…`. */
export function sqlitePairs(text: string): Pair[] {
  const pairs = text.split(';').flatMap((field): Pair[] => {
    const [name, value] = cut(field);
    if (name !== 'uri') return value === '' ? [] : [[name, value]];
    const [path = '', query] = value.replace(/^file:(?:\/\/(?:localhost)?)?/, '').split('?');
    return [
      ['database', (require('node:querystring') as typeof import('node:querystring')).unescape(path)],
      ...new URLSearchParams(query),
    ];
  });
  return named(pairs, [DATABASE]);
}
