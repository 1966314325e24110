import type { Data } from '../../core/data';
import type { CallRecord, LogRecord } from '../../core/record';
import { warnOnce } from '../../host/stdio/notices';
import { logged } from '../../layout/identity';
import { Encoder } from '../../layout/json/encoder';
import { NESTED, SHAPES } from '../../layout/json/shapes';
import { DEFAULT_MAX_RECORD } from '../../layout/layout-options';
import type { StackMapper } from '../../values/errors';
import { NO_SECRETS } from '../../values/secrets';
import type { RouteSettings } from '../routes/options';

/** Gives a record's line, without its end. `tags` are the values of `messagePattern`. */
export type JsonLine = (record: CallRecord, tags: Data | undefined) => string;

/** The walk hides secrets as it goes, so it takes the program's own values and no copy of them is made. */
function secretsOf({ redact }: RouteSettings) {
  if (redact === undefined) return { root: NO_SECRETS, ofError: NO_SECRETS, own: (record: CallRecord) => record };
  const { secrecyOf, RedactedRecord } = require('../../values/redact') as typeof import('../../values/redact');
  return { ...secrecyOf(redact), own: RedactedRecord.unredacted };
}

function warnOfPlainValue(key: string, wanted: string): void {
  const problem = `'${key}' has a plain value, but ECS defines an object there, so Elasticsearch may reject the line`;
  warnOnce(`ecs: ${problem}. Log it as '${wanted}', or rename it with jsonKeys`);
}

/** What stands in for the layout on a route with `json`. */
export function jsonLine(
  settings: RouteSettings,
  pidOf: (record: LogRecord) => unknown,
  stack: StackMapper | undefined,
): JsonLine {
  const { json, jsonKeys, maxRecord = DEFAULT_MAX_RECORD } = settings;
  const { root, ofError, own } = secretsOf(settings);
  const isNamed = typeof json === 'string';
  const encoder = new Encoder(isNamed ? SHAPES[json] : NESTED, {
    limit: maxRecord,
    stack,
    renames: jsonKeys,
    secrets: root,
    errorSecrets: ofError,
    onPlainValue: warnOfPlainValue,
  });
  return (record, tags) => encoder.write(own(record), tags, isNamed ? logged.pid : pidOf(record));
}
