import { isPlainObject } from '../config/kinds';
import { TielogError } from '../core/errors';
import { escapeControls, stripAnsi } from '../core/terminal-text';
import { INDENT } from '../layout/layout-options';
import type { LogEntry } from './entry';
import type { Matcher } from './matcher';

/** An entry, with its lines as they stand in the file. */
export interface Found {
  readonly entry: LogEntry;
  text: string;
}

/** A file that begins with more than this which doesn't fit is not a log in this layout. */
const LONGEST_PREAMBLE = 1024 * 1024;
/** Past this, lines that don't fit begin an entry of their own, so that memory stays bounded. */
const LONGEST_ENTRY = 16 * 1024 * 1024;

/** One way in which the log may have been written. */
export type Syntax = Matcher | 'json';

/** Groups lines into entries. The first syntax that fits a line is used from there on. */
export class EntryAssembler {
  readonly #path: string;
  readonly #indented: boolean;
  #syntaxes: readonly Syntax[];
  #hasFitted = false;
  #waiting: string[] = [];
  #current: Found | undefined;
  /** Set if the current entry's layout ends on a later line than it begins: where its message starts, and where it ends. */
  #open: { readonly matcher: Matcher; readonly start: number; end: number; recent: string[] } | undefined;
  #done: Found[] = [];

  constructor(path: string, syntaxes: readonly Syntax[], indented: boolean) {
    this.#path = path;
    this.#syntaxes = syntaxes;
    this.#indented = indented;
  }

  /** Takes lines, and gives the entries that are now known to be complete. */
  push(lines: string[], isLast = false): Found[] {
    const all = this.#waiting.length > 0 ? [...this.#waiting, ...lines] : lines;
    const needed = isLast ? 1 : Math.max(...this.#syntaxes.map((syntax) => (syntax === 'json' ? 1 : syntax.lines)));
    let at = 0;
    while (at + needed <= all.length) at += this.#begin(all, at) || this.#append(all[at] as string);
    this.#waiting = all.slice(at);
    if (isLast) {
      if (!this.#hasFitted && this.#current?.text.trim()) throw this.#misfit();
      if (this.#hasFitted) this.#finish();
    }
    return this.#done.splice(0);
  }

  /** Begins an entry if one begins at this line, and gives how many lines that took. */
  #begin(lines: readonly string[], at: number): number {
    const line = lines[at] as string;
    const taken = this.#beginByAny(lines, at);
    // A log that was taken from a colour screen has codes round its levels and stamps.
    return taken === 0 && line.includes('\x1b') ? this.#beginByAny([stripAnsi(line)], 0) : taken;
  }

  #beginByAny(lines: readonly string[], at: number): number {
    for (const syntax of this.#syntaxes) {
      const taken = syntax === 'json' ? this.#beginJson(lines[at] as string) : this.#beginText(syntax, lines, at);
      if (taken === 0) continue;
      if (!this.#hasFitted) this.#syntaxes = [syntax];
      this.#hasFitted = true;
      return taken;
    }
    return 0;
  }

  #beginJson(text: string): number {
    let value: unknown;
    try {
      if (text.startsWith('{')) value = JSON.parse(text);
    } catch {
      // Not JSON, so it belongs to the entry before.
    }
    if (!isPlainObject(value)) return 0;
    const { time, message = value.msg } = value;
    const entry: LogEntry = Object.assign(value, { message: typeof message === 'string' ? message : '' });
    const timestamp = typeof time === 'string' || typeof time === 'number' ? new Date(time) : undefined;
    if (timestamp !== undefined && !Number.isNaN(timestamp.getTime())) entry.timestamp = timestamp;
    this.#finish();
    this.#current = { entry, text };
    return 1;
  }

  #beginText(matcher: Matcher, lines: readonly string[], at: number): number {
    const window = (count: number): string =>
      count === 1 ? (lines[at] as string) : lines.slice(at, at + count).join('\n');
    const text = window(matcher.lines);
    const entry = {} as LogEntry;
    const start = matcher.head(text, entry);
    if (start === -1) return 0;
    const isWhole = matcher.tail(text, start, entry);
    if (!isWhole && !matcher.opensByHead) return 0;
    entry.message ??= '';
    if (isWhole) matcher.stamp(entry);
    this.#finish();
    this.#current = { entry, text: isWhole ? text : window(matcher.headLines) };
    this.#open = isWhole ? undefined : { matcher, start, end: -1, recent: [''] };
    return isWhole ? matcher.lines : matcher.headLines;
  }

  #append(line: string): 1 {
    if (this.#syntaxes[0] === 'json' && line.trim() === '') return 1;
    const length = this.#current?.text.length ?? 0;
    if (!this.#hasFitted && length > LONGEST_PREAMBLE) throw this.#misfit();
    if (length > LONGEST_ENTRY) this.#finish();
    if (this.#current === undefined) {
      if (line !== '') this.#current = { entry: { message: line }, text: line };
    } else {
      this.#current.text += `\n${line}`;
      this.#current.entry.message += `\n${line}`;
      this.#lookForEnd(line, this.#current.text.length);
    }
    return 1;
  }

  /** Only the latest lines are tried, which keeps the time linear. */
  #lookForEnd(line: string, end: number): void {
    const open = this.#open;
    if (open === undefined) return;
    open.recent = [...open.recent, line].slice(open.matcher.headLines - open.matcher.lines - 1);
    if (open.matcher.tail(open.recent.join('\n'), 0, { message: '' })) open.end = end;
  }

  #finish(): void {
    const found = this.#current;
    if (found === undefined) return;
    if (this.#open !== undefined) {
      const { matcher, start, end } = this.#open;
      // With no end to its layout, the entry was cut off.
      const isEnded = end !== -1 && matcher.tail(found.text.slice(0, end), start, found.entry);
      found.entry.message = isEnded ? found.entry.message + found.text.slice(end) : found.text.slice(start);
      matcher.stamp(found.entry);
    }
    if (this.#indented) found.entry.message = found.entry.message.replaceAll(`\n${INDENT}`, '\n');
    this.#done.push(found);
    this.#current = undefined;
    this.#open = undefined;
  }

  #misfit(): TielogError {
    const first = escapeControls((this.#current?.text ?? '').slice(0, 200).split('\n')[0] ?? '');
    return new TielogError(
      'EFORMAT',
      `${this.#path} does not fit the format; give the one that wrote it. Its first line is: ${first}`,
    );
  }
}
