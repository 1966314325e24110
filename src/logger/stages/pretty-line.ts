import { NO_CONTEXT } from '../../core/context';
import type { Data } from '../../core/data';
import { merged } from '../../core/merged';
import type { CallRecord } from '../../core/record';
import { settleRedraws } from '../../core/text/terminal-text';
import { hostName } from '../../layout/identity';
import { asError, type Display, isBoilerplate, type PrettyEntry, prettyText } from '../../layout/pretty';
import { timeFormatter } from '../../layout/time';
import type { StackMapper } from '../../values/errors';
import type { RoutePlan } from '../routes/plan';
import { type JsonLine, jsonLine } from './json-line';

/** The keys that begin a `flat` line. A field of the same name follows them with `_` before it. */
const HEAD = ['time', 'level', 'pid', 'message'];

/** Codes that move the cursor or erase, as a spinner writes them before its text. Colours end in `m`. */
const OPENING_MOVES = /^(?:\r|\x1b\[[0-?]*[ -/]*[@-ln-~])+/;

/** What stands in for the layout on a route with `pretty`. */
export function prettyLine(
  plan: RoutePlan,
  stack: StackMapper | undefined,
  displayOf: (record: CallRecord) => Display | undefined,
): JsonLine {
  const { settings } = plan;
  const clock = timeFormatter(settings.timeFormat ?? '%T.%L', settings.timezone);
  // The fields are those of a `flat` line, so they are bounded and redacted by the same walk.
  const flat = jsonLine({ ...settings, json: 'flat', jsonKeys: undefined }, () => undefined, stack);
  const host = hostName();

  function valuesOf(record: CallRecord, tags: Data | undefined): Pick<PrettyEntry, 'fields' | 'error'> {
    const { data, error } = record.parts;
    if (!data && !error && !tags && record.context === NO_CONTEXT) return { fields: [] };
    const line = JSON.parse(flat(record, tags)) as Record<string, unknown>;
    for (const key of HEAD) delete line[key];
    if (record.isParsed) {
      const isLocal = line.hostname === host;
      for (const [key, value] of Object.entries(line))
        if (isBoilerplate(key, value, isLocal) || (isLocal && key === '_pid')) delete line[key];
    }
    const errorKey = ['error', 'err'].find((key) => asError(line[key]));
    // `console.dir` and `console.table` have shown their object in the message.
    if (data && record.source.hasOwnText && !record.isParsed) for (const key of Object.keys(data)) delete line[key];
    const nameOf = (key: string): string =>
      key[0] === '_' && HEAD.includes(key.slice(1)) && data && !(key in data) ? key.slice(1) : key;
    return {
      fields: Object.entries(line).flatMap(([key, value]) => (key === errorKey ? [] : [[nameOf(key), value] as const])),
      error: errorKey === undefined ? undefined : asError(line[errorKey]),
    };
  }

  return (record, tags) => {
    const display = merged<Display, Display>(displayOf(record) ?? {}, { keepsCodes: true });
    const values = valuesOf(record, tags);
    let { message } = record;
    let moves = '';
    if (record.hasControls) {
      // A redrawing would wipe out the time and the level, so the cursor is moved before they are written.
      const [opening = ''] = OPENING_MOVES.exec(message) ?? [];
      if (display.columns !== undefined) moves = opening;
      message = message.slice(opening.length);
      // Inside a call's message, a carriage return is a value's own text.
      if (record.source.kind === 'write' || record.source.writtenBefore) message = settleRedraws(message);
      message = message.replace(/\r(\n|$)?/g, (_all, end) => end ?? '\\r');
    }
    if (message === '' && record.parts.data && !values.error && values.fields.length === 0) message = '{}';
    return moves + prettyText({ stamp: clock(record.time), rank: record.rank, message, ...values }, display);
  };
}
