import type { Data } from '../../core/data';
import type { CallRecord, LogRecord } from '../../core/record';
import { NestedLine } from '../../layout/json/nested-line';
import { ShapedLine } from '../../layout/json/shaped-line';
import { SHAPES } from '../../layout/json/shapes';
import { NO_SECRETS } from '../../layout/json/writer';
import { DEFAULT_MAX_RECORD } from '../../layout/layout-options';
import type { RouteSettings } from '../routes/options';

/** Gives a record's line, without its end. `tags` are the values of `messagePattern`. */
export type JsonLine = (record: CallRecord, tags: Data | undefined) => string;

/** The writer hides secrets as it goes, so it takes the program's own values and no copy of them is made. */
function secretsOf({ redact }: RouteSettings) {
  if (redact === undefined) return { root: NO_SECRETS, ofError: NO_SECRETS, own: (record: CallRecord) => record };
  const { secrecyOf, RedactedRecord } = require('../../values/redact') as typeof import('../../values/redact');
  return { ...secrecyOf(redact), own: RedactedRecord.unredacted };
}

/** What stands in for the layout on a route with `json`. */
export function jsonLine(settings: RouteSettings, pidOf: (record: LogRecord) => unknown): JsonLine {
  const { json, jsonKeys, maxRecord = DEFAULT_MAX_RECORD } = settings;
  const { root, ofError, own } = secretsOf(settings);
  if (typeof json === 'string') {
    const line = new ShapedLine(SHAPES[json], maxRecord, jsonKeys, root, ofError);
    return (record, tags) => line.write(own(record), tags);
  }
  const line = new NestedLine(maxRecord, jsonKeys, root, ofError);
  return (record, tags) => line.write(own(record), pidOf(record), tags);
}
