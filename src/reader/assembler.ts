import { TielogError } from '../core/errors';
import { rankOfField } from '../core/levels';
import { escapeControls } from '../core/terminal-text';
import { INDENT } from '../layout/layout-options';
import type { LogEntry } from './entry';
import { ParsedEntry } from './parsed-entry';
import type { Beginning, Syntax } from './syntax';

/** A file that begins with more than this which doesn't fit is not a log in this layout. */
const LONGEST_PREAMBLE = 1024 * 1024;
/** Past this, lines that don't fit begin an entry of their own, so that memory stays bounded. */
const LONGEST_ENTRY = 16 * 1024 * 1024;

/** Groups lines into entries. */
export class EntryAssembler {
  readonly #name: string;
  readonly #syntax: Syntax;
  readonly #takesAnything: boolean;
  #waiting: string[] = [];
  #current: ParsedEntry | undefined;
  /** The latest entry's beginning, which outlasts the entry. */
  #beginning: Beginning | undefined;
  /** For a layout that ends on a later line than it begins: the latest lines, and where it was last seen to end. */
  #recent: string[] = [];
  #end = -1;
  #done: ParsedEntry[] = [];
  /** The latest level, which the next entry most likely has too. */
  #levelWord = '';
  #rank: number | undefined;

  /** With `takesAnything`, input in which no line fits is handed on, and is no error. */
  constructor(name: string, syntax: Syntax, takesAnything = false) {
    this.#name = name;
    this.#syntax = syntax;
    this.#takesAnything = takesAnything;
  }

  /** Takes lines, and gives the entries that are now known to be complete. */
  push(lines: string[]): ParsedEntry[] {
    this.#take(lines, this.#syntax.lines);
    return this.#done.splice(0);
  }

  /** Gives the entry in hand too, because the log has fallen still. */
  pause(): ParsedEntry[] {
    this.#take([], 1);
    if (this.#syntax.hasFitted || this.#takesAnything) this.#finish();
    return this.#done.splice(0);
  }

  /** The same, but it throws if no line has fitted. */
  end(): ParsedEntry[] {
    const done = this.pause();
    if (this.#current?.text.trim()) throw this.#misfit();
    return done;
  }

  #take(lines: string[], needed: number): void {
    const all = this.#waiting.length > 0 ? [...this.#waiting, ...lines] : lines;
    let at = 0;
    while (at + needed <= all.length) {
      const beginning = this.#syntax.begin(all, at, this.#beginning?.matcher !== undefined);
      if (beginning === undefined) {
        this.#append(all[at++] as string);
        continue;
      }
      this.#finish();
      this.#beginning = beginning;
      this.#current = beginning.found;
      if (beginning.openAt !== undefined) [this.#recent, this.#end] = [[''], -1];
      at += beginning.lines;
    }
    this.#waiting = all.slice(at);
  }

  #append(line: string): void {
    if (this.#beginning?.found.known !== undefined && line.trim() === '') return;
    const length = this.#current?.text.length ?? 0;
    if (!this.#syntax.hasFitted && length > LONGEST_PREAMBLE) {
      if (!this.#takesAnything) throw this.#misfit();
      this.#finish();
    }
    if (length > LONGEST_ENTRY) this.#finish();
    const found = this.#current;
    if (found !== undefined) {
      found.text += `\n${line}`;
      found.message += `\n${line}`;
      if (!found.isStray) this.#lookForEnd(line, found.text.length);
    } else if (line.trim() !== '') {
      this.#current = new ParsedEntry({}, line, line);
      this.#current.isStray = true;
      this.#current.continues = this.#beginning?.found;
    }
  }

  /** Only the latest lines are tried, which keeps the time linear. */
  #lookForEnd(line: string, end: number): void {
    const { matcher, openAt } = this.#beginning as Beginning;
    if (matcher === undefined || openAt === undefined) return;
    this.#recent = [...this.#recent, line].slice(matcher.headLines - matcher.lines - 1);
    if (matcher.tail(this.#recent.join('\n'), 0, { message: '' })) this.#end = end;
  }

  #finish(): void {
    const found = this.#current;
    if (found === undefined) return;
    const matcher = found.isStray ? undefined : this.#beginning?.matcher;
    if (matcher !== undefined) {
      const entry = found.fields as LogEntry;
      const { openAt } = this.#beginning as Beginning;
      if (openAt !== undefined) {
        // With no end to its layout, the entry was cut off.
        const isEnded = this.#end !== -1 && matcher.tail(found.text.slice(0, this.#end), openAt, entry);
        found.message = isEnded ? entry.message + found.text.slice(this.#end) : found.text.slice(openAt);
      }
      if (!this.#syntax.isUntimed) found.time = matcher.timeOf(entry);
      if (entry.level !== undefined) found.rank = this.#rankOf(entry.level);
    }
    if (this.#syntax.isIndented) found.message = found.message.replaceAll(`\n${INDENT}`, '\n');
    this.#done.push(found);
    this.#current = undefined;
  }

  #rankOf(word: string): number | undefined {
    if (word !== this.#levelWord) [this.#levelWord, this.#rank] = [word, rankOfField(word)];
    return this.#rank;
  }

  #misfit(): TielogError {
    const first = escapeControls((this.#current?.text ?? '').slice(0, 200).split('\n')[0] ?? '');
    return new TielogError(
      'EFORMAT',
      `${this.#name} does not fit the format; give the one that wrote it. Its first line is: ${first}`,
    );
  }
}
