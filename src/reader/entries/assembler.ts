import { TielogError } from '../../core/errors';
import { inRange, RANK, rankOfField, severityOf } from '../../core/levels';
import { escapeControls, stripAnsi } from '../../core/text/terminal-text';
import { INDENT } from '../../layout/layout-options';
import { maySay } from '../../parse/first-look';
import { leadingRank } from '../../parse/json-line';
import { isWorse } from '../../parse/level-word';
import { LineGroup } from '../../parse/line-group';
import { beginsReport, beginsStack, CRASH_LOOKAHEAD, isBlank, isTraceback } from '../../parse/stack-lines';
import type { LogEntry } from '../entry';
import { ParsedEntry } from '../parsed-entry';
import type { Beginning, Syntax } from './syntax';
import { LONGEST_ENTRY, setLevel, WrappedAssembler } from './wrapped-assembler';

/** A file that begins with more than this which doesn't fit is not a log in this layout. */
const LONGEST_PREAMBLE = 1024 * 1024;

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
  /** Set while the entry in hand is a crash or a warning that may go on. */
  #report: LineGroup | undefined;
  /** The latest line, if it began an entry that nobody wants and was therefore not parsed. */
  #skipped: string | undefined;
  /** The latest entry, reports apart, is JSON or a request. That has one line, so text after it is another writer's. */
  #followsWholeLine = false;
  #wrapped: WrappedAssembler | undefined;

  /** With `takesAnything`, input in which no line fits is handed on, and is no error. */
  constructor(name: string, syntax: Syntax, takesAnything = false) {
    this.#name = name;
    this.#syntax = syntax;
    this.#takesAnything = takesAnything;
  }

  /** Takes lines, and gives the entries that are now known to be complete. */
  push(lines: string[]): ParsedEntry[] {
    this.#syntax.learn(lines);
    if (this.#syntax.isWrapped) return this.#pushWrapped(lines);
    this.#take(lines, false);
    return this.#done.splice(0);
  }

  #pushWrapped(lines: string[]): ParsedEntry[] {
    if (this.#wrapped !== undefined) return this.#wrapped.push(lines);
    const before = this.pause();
    this.#wrapped = new WrappedAssembler(this.#syntax);
    return [...before, ...this.#wrapped.push(lines)];
  }

  /** Gives the entry in hand too, because no more lines have come for a while. */
  pause(): ParsedEntry[] {
    if (this.#wrapped !== undefined) return this.#wrapped.pause();
    this.#take([], true);
    if (this.#hasFitted || this.#takesAnything) this.#finish();
    return this.#done.splice(0);
  }

  get #hasFitted(): boolean {
    return this.#syntax.hasFitted || this.#beginning !== undefined;
  }

  /** The same, but it throws if no line has fitted. */
  end(): ParsedEntry[] {
    const done = this.pause();
    if (this.#current?.text.trim()) throw this.#misfit();
    return done;
  }

  /** With `isLast`, no more lines are waited for. */
  #take(lines: string[], isLast: boolean): void {
    const all = this.#waiting.length > 0 ? [...this.#waiting, ...lines] : lines;
    const needed = isLast ? 1 : this.#syntax.lines;
    let at = 0;
    while (at + needed <= all.length) {
      const line = all[at] as string;
      if (this.#syntax.mildest !== undefined && this.#skips(line, this.#syntax.mildest)) {
        at++;
        continue;
      }
      const before = this.#beginning;
      let beginning = this.#syntax.begin(all, at, before !== undefined && !before.isJson && !before.isReport);
      // A report has lines such as `Error: no disk`, which in a log without stamps would begin an entry.
      const isSure = beginning !== undefined && (beginning.isJson || beginning.matcher || beginning.found.fields.stamp);
      if (!isSure && this.#isInReport(line, beginning !== undefined)) beginning = undefined;
      else if (!isSure && (beginsReport(line) || (beginsStack(line) && this.#wouldBeHidden(RANK.error)))) {
        if (!isLast && at + CRASH_LOOKAHEAD >= all.length) break;
        const rank = this.#holds(line) ? undefined : LineGroup.rankAt(all, at);
        if (rank !== undefined) {
          this.#beginReport(line, rank);
          at++;
          continue;
        }
      }
      if (this.#report === undefined) beginning ??= this.#otherWritersText(line);
      if (beginning === undefined) this.#append(line);
      else this.#begin(beginning);
      at += beginning?.lines ?? 1;
    }
    this.#waiting = all.slice(at);
  }

  #begin(beginning: Beginning): void {
    this.#finish();
    this.#beginning = beginning;
    this.#current = beginning.found;
    this.#report = undefined;
    this.#skipped = undefined;
    if (!beginning.isReport) this.#followsWholeLine = (beginning.isJson ?? beginning.isRequest) === true;
    if (beginning.openAt !== undefined) [this.#recent, this.#end] = [[''], -1];
  }

  /** A damaged line belongs to the entry before it, so only after an unwanted entry is it safe not to parse a line. */
  #skips(line: string, mildest: number): boolean {
    const before = this.#beginning?.isJson ? this.#beginning.found.rank : undefined;
    const rank = before === undefined || inRange(before, 0, mildest) ? undefined : leadingRank(line);
    if (rank === undefined || inRange(rank, 0, mildest)) return false;
    this.#skipped = line;
    return true;
  }

  #isInReport(line: string, hasLevel: boolean): boolean {
    const report = this.#report;
    if (report === undefined) return false;
    if (!report.add(line, hasLevel, true, () => {})) this.#report = undefined;
    else setLevel((this.#beginning as Beginning).found, report.rankOver(undefined));
    return this.#report !== undefined;
  }

  /** Whether the report that begins with this line is part of the entry in hand. */
  #holds(line: string): boolean {
    const { found, matcher, isJson } = this.#beginning ?? {};
    const rank = matcher === undefined ? found?.rank : this.#rankOf(String(found?.fields.level ?? ''));
    const isError = !isJson && rank !== undefined && rank !== RANK.critical && severityOf(rank) <= RANK.error;
    // Python's logging prints a traceback beneath its error, and our own layouts may hold any message.
    return matcher === undefined
      ? isError && isTraceback(line)
      : isError || rank === RANK.critical || isTraceback(line);
  }

  /** The latest entry, even if it was skipped. */
  get #latest(): ParsedEntry | undefined {
    return this.#skipped === undefined ? this.#beginning?.found : this.#syntax.json(this.#skipped);
  }

  /** Whether text of this level would join a milder one-line entry, and so be filtered out with it. */
  #wouldBeHidden(rank: number): boolean {
    return this.#followsWholeLine && isWorse(rank, this.#latest?.rank ?? RANK.info);
  }

  #otherWritersText(line: string): Beginning | undefined {
    const mayBegin = this.#followsWholeLine && !/^\s/.test(line) && maySay(line);
    const said = mayBegin ? this.#syntax.reader.read(stripAnsi(line)) : undefined;
    if (said?.rank === undefined || !this.#wouldBeHidden(said.rank)) return undefined;
    const found = ParsedEntry.of(said, line);
    found.time ??= this.#latest?.time;
    return { found, lines: 1, isReport: true };
  }

  /** A report has no stamp, so it takes the time of the entry before. */
  #beginReport(line: string, rank: number): void {
    this.#finish();
    const found = new ParsedEntry({}, line, line);
    found.time = this.#latest?.time;
    setLevel(found, rank);
    this.#begin({ found, lines: 1, isReport: true });
    this.#report = new LineGroup(line);
  }

  #append(line: string): void {
    if (this.#skipped !== undefined || (this.#beginning?.isJson && isBlank(line))) return;
    const length = this.#current?.text.length ?? 0;
    if (!this.#hasFitted && length > LONGEST_PREAMBLE) {
      if (!this.#takesAnything) throw this.#misfit();
      this.#finish();
    }
    if (length > LONGEST_ENTRY) this.#finish();
    const found = this.#current;
    if (found !== undefined) {
      if (found.message === '' && found.rank === undefined && this.#completes(found, line)) return;
      found.append(line);
      if (!found.isStray) this.#lookForEnd(line, found.text.length);
    } else if (!isBlank(line)) {
      this.#current = new ParsedEntry({}, line, line);
      this.#current.isStray = true;
      this.#current.continues = this.#beginning?.found;
    }
  }

  /** Another program's entry may have only a stamp on its first line, and its level and message on the second. */
  #completes(found: ParsedEntry, line: string): boolean {
    const said = (this.#beginning?.matcher ?? found.known) ? undefined : this.#syntax.reader.read(line);
    if (said?.rank === undefined || said.known !== undefined) return false;
    Object.assign(found, { text: `${found.text}\n${line}`, message: said.message, rank: said.rank });
    found.fields.level = said.fields.level;
    return true;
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
      `${this.#name} does not fit the format; give the one that wrote it with --format, or its config with --config. Its first line is: ${first}`,
    );
  }
}
