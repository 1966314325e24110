import type { Known } from '../parse/json-line';
import type { ParsedLine } from '../parse/line';
import { valueAt } from '../values/key-path';
import type { LogEntry } from './entry';

/** Where a field is looked for besides the top level. */
export const BAGS = ['context', 'data'];

/** An entry as the reader holds it. */
export class ParsedEntry {
  /** The layout's fields, or what the line says of itself. */
  readonly fields: Record<string, unknown>;
  /** Its lines as they stand in the file. */
  text: string;
  /** With the lines after it that begin no entry. */
  message: string;
  rank: number | undefined = undefined;
  time: number | undefined = undefined;
  /** Set for a line of JSON or logfmt. */
  known: Known | undefined = undefined;
  /** The lines that follow such a line, each with the line break before it. */
  laterLines = '';
  /** A wrapper's fields that `pretty` leaves out. */
  hidden: readonly string[] | undefined = undefined;
  /** Set for lines that fit nothing, and have no entry before them to join. */
  isStray = false;
  /** The entry that such lines would have joined, had it not been handed on already. Filters judge them by it. */
  continues: ParsedEntry | undefined = undefined;
  /** The name of its log, and the latest time in that log so far, by which logs are merged. */
  log = '';
  order = 0;

  constructor(fields: Record<string, unknown>, text: string, message: string) {
    this.fields = fields;
    this.text = text;
    this.message = message;
  }

  /** The entry that a line begins. `text` is the line as it stands in the file. */
  static of(line: ParsedLine, text: string): ParsedEntry {
    const entry = new ParsedEntry(line.fields, text, line.message);
    entry.rank = line.rank;
    entry.time = line.time;
    entry.known = line.known;
    entry.hidden = line.hidden;
    return entry;
  }

  /** Adds a line. `inner` is the line without its wrapper. */
  append(line: string, inner = line): void {
    this.text += `\n${line}`;
    this.message += `\n${inner}`;
    if (this.known !== undefined) this.laterLines += `\n${inner}`;
  }

  /** The message that a person would name. In pino's lines that is `msg`, even beside a field called `message`. */
  get ownMessage(): string {
    const message = this.known?.message;
    return message === undefined ? this.message : message + this.laterLines;
  }

  /** The public form. It is made of `fields`, so this is the last use of the entry. */
  toEntry(): LogEntry {
    const entry = this.fields as LogEntry;
    const levelKey = this.known?.keys.level;
    entry.message = this.message;
    if (levelKey !== undefined) entry.level ??= valueAt(entry, levelKey) as string;
    if (this.time !== undefined) entry.timestamp = new Date(this.time);
    return entry;
  }
}
