import { basename } from 'node:path';
import { escapeControls } from '../../core/text/terminal-text';
import { paint } from '../../layout/colors';
import { INDENT } from '../../layout/layout-options';
import { type Display, isBoilerplate, NARROW, prettyText, shown } from '../../layout/pretty';
import { timeFormatter } from '../../layout/time';
import { readKnown, restOf } from '../../parse/json-line';
import type { ParsedEntry } from '../parsed-entry';
import type { FieldChoice } from './field-choice';

export interface PrettyOptions extends Display {
  readonly timezone?: string | undefined;
  /** The logs that are read. If there are several, each entry is marked with its own. */
  readonly logs: readonly string[];
  readonly choice?: FieldChoice | undefined;
}

/** The tags that the time, the level and the message stand for. */
const TIME_TAGS = ['stamp', 'iso', 'date', 'time'];
const SHOWN_TAGS = new Set([...TIME_TAGS, 'level', 'message']);

/** Gives the function that lays out an entry for people. On a narrow terminal the date has a line of its own, once a day. */
export function prettyPrinter(options: PrettyOptions): (found: ParsedEntry) => string {
  const { color, columns, timezone, logs, choice } = options;
  const isNarrow = columns !== undefined && columns < NARROW;
  const clock = timeFormatter(isNarrow ? '%T.%L' : '%F %T.%L', timezone);
  const calendar = timeFormatter('%A %F', timezone);
  const marks = marksOf(logs);
  let day = '';

  function stampOf({ time, known, fields, log }: ParsedEntry): string {
    const isHidden = choice?.hides('time', 'timestamp', known ? known.keys.time : 'stamp');
    const stamp = isHidden ? '' : time === undefined ? (known ? '' : writtenTime(fields)) : clock(time);
    const mark = marks?.get(log);
    return mark === undefined ? stamp : `${stamp} ${mark}`.trimStart();
  }

  function dayRule(time: number | undefined): string {
    if (!isNarrow || time === undefined || calendar(time) === day) return '';
    day = calendar(time);
    return `${color ? paint(`── ${day} ──`) : `── ${day} ──`}\n`;
  }

  return (found) => {
    const { known, rank, message } = found;
    if (found.isStray) return found.continues ? shown(message).replace(/^/gm, INDENT) : shown(message);
    const chosen = choice === undefined ? found : withChosen(found, choice);
    const entry = {
      stamp: stampOf(found),
      rank: choice?.hides('level', known?.keys.level) ? undefined : rank,
      message: choice?.hides('message', known?.keys.message) ? '' : known ? (known.message ?? '') : message,
      fields: fieldsOf(chosen, choice),
      error: chosen.known?.error,
      after: known && found.laterLines.slice(1),
    };
    return dayRule(found.time) + prettyText(entry, options);
  };
}

const writtenTime = (fields: ParsedEntry['fields']): string =>
  shown(TIME_TAGS.flatMap((tag) => fields[tag] ?? []).join(' ')).replaceAll('\n', ' ');

/** Each log's shortest name that tells it from the others, padded to one width. */
function marksOf(logs: readonly string[]): Map<string, string> | undefined {
  if (logs.length < 2) return undefined;
  const short = logs.map((log) => basename(log));
  const names = (new Set(short).size === new Set(logs).size ? short : logs).map(escapeControls);
  const width = names.reduce((most, { length }) => Math.max(most, length), 0);
  return new Map(logs.map((log, at) => [log === '-' ? 'standard input' : log, (names[at] as string).padEnd(width)]));
}

type Shown = Pick<ParsedEntry, 'fields' | 'known' | 'rank' | 'hidden'>;

/** The error is a field too, so it is read again from what has been chosen of it. */
function withChosen({ fields: all, known, rank, hidden }: ParsedEntry, choice: FieldChoice): Shown {
  const fields = choice.of(all);
  const { error, keys } = known ? readKnown(fields) : { error: undefined, keys: undefined };
  return {
    fields,
    known: known && { ...known, error, keys: { ...known.keys, error: keys?.error } },
    rank,
    hidden: hidden?.filter((key) => !choice.asksFor(key)),
  };
}

/** The entry's own fields, with the process last. */
function fieldsOf({ fields, known, rank, hidden }: Shown, choice: FieldChoice | undefined): [string, unknown][] {
  if (known === undefined) {
    const isInHead = (key: string): boolean => SHOWN_TAGS.has(key) && (key !== 'level' || rank !== undefined);
    return Object.entries(fields).filter(([key, value]) => !isInHead(key) && value !== '' && !hidden?.includes(key));
  }
  const rest = restOf(fields, known);
  const isPino = typeof fields.level === 'number' && known.keys.message === 'msg';
  const own: [string, unknown][] = [];
  for (const key of Object.keys(rest)) {
    const value = rest[key];
    if (hidden?.includes(key)) continue;
    if (key === 'pid' || (isBoilerplate(key, value, isPino) && !choice?.asksFor(key))) continue;
    if (key !== 'context' || typeof value !== 'object' || value === null || Array.isArray(value))
      own.push([key, value]);
    else for (const field of Object.entries(value)) own.push(field);
  }
  if (rest.pid !== undefined) own.push(['pid', rest.pid]);
  return own;
}
