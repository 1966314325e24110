import { type Known, valueAt } from '../parse/json-line';
import type { LogEntry } from './entry';

/** An entry as the reader holds it. */
export class ParsedEntry {
  /** The layout's fields, or the parsed line of JSON. */
  readonly fields: Record<string, unknown>;
  /** Its lines as they stand in the file. */
  text: string;
  /** With the lines after it that begin no entry. */
  message: string;
  rank: number | undefined = undefined;
  time: number | undefined = undefined;
  /** Set for a line of JSON. */
  known: Known | undefined = undefined;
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

  /** The lines that follow a line of JSON, with the line break before them. */
  get laterLines(): string {
    const end = this.text.indexOf('\n');
    return end === -1 ? '' : this.text.slice(end);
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
