import { type Data, isError } from '../../core/data';
import type { CallRecord, LogRecord } from '../../core/record';
import { NestedLine } from '../../layout/json/nested-line';
import { ShapedLine } from '../../layout/json/shaped-line';
import { SHAPES } from '../../layout/json/shapes';
import { NO_SECRETS } from '../../layout/json/writer';
import { DEFAULT_MAX_RECORD } from '../../layout/layout-options';
import type { RouteSettings } from '../route-options';

/** Gives a record's line, without its end. `tags` are the values of `messagePattern`. */
export type JsonLine = (record: CallRecord, tags: Data | undefined) => string;

/** What stands in for the layout on a route with `json`. */
export function jsonLine(settings: RouteSettings, pidOf: (record: LogRecord) => unknown): JsonLine {
  const { json, jsonKeys, maxRecord = DEFAULT_MAX_RECORD } = settings;
  if (typeof json === 'string') {
    const line = new ShapedLine(SHAPES[json], maxRecord, jsonKeys, NO_SECRETS, NO_SECRETS);
    return (record, tags) => line.write(record, record.context, record.parts, tags);
  }
  const line = new NestedLine(maxRecord, jsonKeys, NO_SECRETS, NO_SECRETS);
  return (record, tags) => line.write(record, pidOf(record), record.context, record.args.find(isError), tags);
}
