import type { ServerClient } from './clients';

/** A time with its zone, as `%iso` and `toISOString` give it. */
const ZONED = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)? ?(?:Z|[+-]\d\d:?\d\d)$/;
const WRONG_VALUE = 1292;
/** Clocks are changed only at a whole quarter of an hour. */
const QUARTER_MS = 900_000;

const isZoned = (value: unknown): value is string =>
  typeof value === 'string' && value.length < 40 && ZONED.test(value) && !Number.isNaN(Date.parse(value));

const clockText = (ms: number): string => new Date(ms).toISOString().slice(0, 19).replace('T', ' ');

/**
 * Runs statements on MySQL, whose time columns refuse text with a zone. A user's statement doesn't say which values go to
 * such columns, so that is learnt from the server's first refusal, and those values are converted from then on.
 */
export class MysqlTimes {
  /** The zone to convert a value to, by its index in the row. MySQL reads a TIMESTAMP in the session's zone. */
  readonly #zones = new Map<number, 'utc' | 'session'>();

  /** On a retry, `refused` is the error that caused it. The same error again means that the wrong value was converted. */
  async execute(client: ServerClient, sql: string, rows: readonly unknown[][], refused?: Error): Promise<void> {
    try {
      await client.execute?.(sql, this.#zones.size === 0 ? rows.flat() : await this.#converted(client, rows));
    } catch (error) {
      const { errno, message } = error as { errno?: number; message: string };
      if (errno !== WRONG_VALUE || message === refused?.message) throw error;
      for (const place of this.#suspects(rows, message)) {
        this.#zones.set(place, await zoneOfColumn(client, sql, message));
        try {
          return await this.execute(client, sql, rows, error as Error);
        } catch (next) {
          if ((next as Error).message !== message) throw next;
          this.#zones.delete(place);
        }
      }
      throw error;
    }
  }

  /** The indexes, not yet converted, at which some row has the time that the message quotes. */
  #suspects(rows: readonly unknown[][], message: string): number[] {
    const isQuoted = (value: unknown): boolean => isZoned(value) && message.includes(value);
    const places = [...(rows[0] ?? []).keys()];
    return places.filter((place) => !this.#zones.has(place) && rows.some((row) => isQuoted(row[place])));
  }

  async #converted(client: ServerClient, rows: readonly unknown[][]): Promise<unknown[]> {
    const offsets = new Map<number, number>();
    const values: unknown[] = [];
    for (const row of rows) {
      const start = values.push(...row) - row.length;
      for (const [place, zone] of this.#zones) {
        const value = row[place];
        if (!isZoned(value)) continue;
        let ms = Date.parse(value);
        if (zone === 'session') {
          const quarter = ms - (ms % QUARTER_MS);
          if (!offsets.has(quarter)) offsets.set(quarter, await sessionOffsetMs(client, clockText(quarter)));
          ms += offsets.get(quarter) ?? 0;
        }
        values[start + place] = clockText(ms) + (ZONED.exec(value)?.[1] ?? '');
      }
    }
    return values;
  }
}

/** The first value of a query's first row, in any of the shapes that the client may be set to give. */
async function firstValue(client: ServerClient, sql: string, values: unknown[]): Promise<number> {
  const [rows] = ((await client.execute?.(sql, values)) ?? [[]]) as [unknown[]];
  let value = rows[0];
  while (typeof value === 'object' && value !== null) value = Object.values(value)[0];
  return Number(value);
}

async function zoneOfColumn(client: ServerClient, sql: string, message: string): Promise<'utc' | 'session'> {
  // In every language, the message has the column's name in quotes.
  const names = [...message.matchAll(/`([^`]*)`|'([^']*)'/g)].map(([, one, other]) => one ?? other);
  // MariaDB names the database and the table before it. For MySQL they are looked for among the statement's words.
  const [column = '', table, schema] = message.includes('`.`') ? names.reverse() : names.slice(-1);
  const words = (sql.match(/[\p{L}\p{N}_$]+/gu) ?? []).join(',');
  const query = `SELECT count(*) FROM information_schema.columns WHERE data_type = 'timestamp' AND column_name = ?
    AND FIND_IN_SET(table_name, ?) AND FIND_IN_SET(table_schema, coalesce(?, concat_ws(',', DATABASE(), ?)))`;
  return (await firstValue(client, query, [column, table ?? words, schema ?? null, words])) > 0 ? 'session' : 'utc';
}

async function sessionOffsetMs(client: ServerClient, utc: string): Promise<number> {
  const query = "SELECT TIMESTAMPDIFF(SECOND, ?, CONVERT_TZ(?, '+00:00', @@session.time_zone))";
  return (await firstValue(client, query, [utc, utc])) * 1000;
}
