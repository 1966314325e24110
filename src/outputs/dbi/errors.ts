// Tells a driver's errors apart: a refused login, rows that can never be stored, or a failure that may pass.

import { codeOf } from '../../core/errors';
import type { Dialect } from './sql';

/** `severity` and `sqlState` are there only if the server itself answered. */
interface DriverError {
  severity?: string;
  sqlState?: string;
  errno?: number;
  errcode?: number;
}

/** SQLSTATE classes of temporary failures: the connection, the transaction, the login, resources, locks, a shutdown. */
const TEMPORARY = /^(?:08|2[58]|3D|40|5[3578]|70|XX)/;
/** Temporary failures that MySQL gives its general SQLSTATE: no disk or memory, a crashed table, locks, read-only, an idle link. */
const MYSQL_TEMPORARY = [
  3, 145, 1021, 1030, 1037, 1038, 1041, 1114, 1135, 1180, 1194, 1195, 1205, 1206, 1226, 1290, 1461, 1615, 1836, 4031,
];
/** This has the SQLSTATE of a lost connection, but is caused by the row. */
const MYSQL_PACKET_TOO_LARGE = 1153;
/** SQLite's BUSY, LOCKED, NOMEM, IOERR, FULL, CANTOPEN and PROTOCOL. */
const SQLITE_TEMPORARY = {
  names: /^SQLITE_(?:BUSY|LOCKED|NOMEM|IOERR|FULL|CANTOPEN|PROTOCOL)/,
  numbers: [5, 6, 7, 10, 13, 14, 15],
};

/** MySQL's numbers for a database that is closed to the user, one that doesn't exist, and a host that may not connect. */
const MYSQL_DENYING = [1044, 1049, 1130, 1698];

/** Whether the server refused the login or the database's name. */
export function isDenial(error: unknown): boolean {
  const { severity, sqlState, errno = 0 } = error as DriverError;
  if (severity !== undefined) return /^(?:28|3D|42501)/.test(codeOf(error) ?? '');
  return sqlState === '28000' || MYSQL_DENYING.includes(errno);
}

/** Whether the same rows would fail again. An unknown answer counts as that, or one row could block the queue for ever. */
export function isRowsFault(error: unknown, dialect: Dialect): boolean {
  const { severity, sqlState, errno = 0, errcode = 0 } = error as DriverError;
  const code = codeOf(error) ?? '';
  if (dialect === 'sqlite')
    return !SQLITE_TEMPORARY.names.test(code) && !SQLITE_TEMPORARY.numbers.includes(errcode & 0xff);
  if (dialect === 'postgres') return severity !== undefined && !TEMPORARY.test(code);
  if (!sqlState) return false;
  return errno === MYSQL_PACKET_TOO_LARGE || !(TEMPORARY.test(sqlState) || MYSQL_TEMPORARY.includes(errno));
}
