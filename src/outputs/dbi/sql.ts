export type Dialect = 'postgres' | 'mysql' | 'sqlite';

/** Either the user's statement, which is run once for each row, or a table that takes many rows in one INSERT. */
export type InsertTarget =
  { readonly statement: string } | { readonly table: string; readonly columns: readonly string[] };

function quoted(name: string, dialect: Dialect): string {
  const mark = dialect === 'mysql' ? '`' : '"';
  return mark + name.replaceAll(mark, mark + mark) + mark;
}

/** A `?`, or a string, quoted name or comment in which one means nothing. Only MySQL has backslash escapes in strings. */
const TOKENS: Record<'mysql' | 'standard', RegExp> = {
  mysql: /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|(?:-- |#)[^\n]*|\/\*.*?\*\/|\?/gs,
  standard: /\b[eE]'(?:[^'\\]|\\.)*'|'[^']*'|"[^"]*"|\$(\w*)\$.*?\$\1\$|--[^\n]*|\/\*.*?\*\/|\?/gs,
};

/** The statement with its `?`s as the dialect writes them, and how many there are. */
export function withPlaceholders(statement: string, dialect: Dialect): { sql: string; count: number } {
  let count = 0;
  const sql = statement.replace(TOKENS[dialect === 'mysql' ? 'mysql' : 'standard'], (token) => {
    if (token !== '?') return token;
    count++;
    return dialect === 'postgres' ? `$${count}` : token;
  });
  return { sql, count };
}

/** The SQL that stores `rows` rows; with a statement that must be 1. A table's name may be `schema.table`. */
export function sqlFor(target: InsertTarget, dialect: Dialect, rows: number): string {
  if ('statement' in target) return withPlaceholders(target.statement, dialect).sql;
  const table = target.table
    .split('.')
    .map((part) => quoted(part, dialect))
    .join('.');
  const columns = target.columns.map((column) => quoted(column, dialect)).join(', ');
  const row = `(${target.columns.map(() => '?').join(',')})`;
  return `INSERT INTO ${table} (${columns}) VALUES ${withPlaceholders(Array(rows).fill(row).join(','), dialect).sql}`;
}
