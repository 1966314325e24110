import { types } from 'node:util';
import type { Dialect } from './sql';

// A row crosses to the delivery thread as JSON. The two kinds of value that JSON lacks are wrapped.
type Packed = string | number | boolean | null | { date: number } | { bytes: string };

/** `toJson` gives the text of an object, which is stored as that. */
export function packRow(values: readonly unknown[], toJson: (value: unknown) => string): string {
  return JSON.stringify(
    values.map((value): Packed => {
      if (value === undefined || value === null) return null;
      if (typeof value === 'string') return value.toWellFormed();
      if (typeof value === 'number' || typeof value === 'boolean') return value;
      if (types.isDate(value)) return Number.isNaN(value.getTime()) ? null : { date: value.getTime() };
      if (types.isUint8Array(value)) return { bytes: Buffer.from(value).toString('base64') };
      return typeof value === 'object' ? toJson(value) : String(value);
    }),
  );
}

/** The values as the dialect's driver can bind them. */
export function unpackRow(payload: string, dialect: Dialect): unknown[] {
  return (JSON.parse(payload) as Packed[]).map((value) => {
    // PostgreSQL's text can't hold a NUL.
    if (typeof value === 'string') return dialect === 'postgres' ? value.replaceAll('\0', '\ufffd') : value;
    if (typeof value === 'object' && value !== null) {
      if ('bytes' in value) return Buffer.from(value.bytes, 'base64');
      return dialect === 'sqlite' ? new Date(value.date).toISOString() : new Date(value.date);
    }
    // SQLite has no booleans, and its drivers bind a number as a float, which a text column would show as `7.0`.
    return dialect === 'sqlite' && (typeof value === 'boolean' || Number.isSafeInteger(value))
      ? BigInt(value as number)
      : value;
  });
}
