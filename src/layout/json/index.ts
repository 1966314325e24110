import { JsonWriter, NO_SECRETS } from './writer';

export { isError } from '../../core/data';

/** More than a remote output's queue holds, and far less than the longest string. */
const MOST_BYTES = 2 ** 27;

/** JSON for any value at all. What goes past `limit` bytes is cut, and says so in its place. */
export function toJson(value: unknown, limit = MOST_BYTES): string {
  return new JsonWriter(Math.min(limit, MOST_BYTES)).value(value, NO_SECRETS) ?? 'null';
}
