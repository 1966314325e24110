import type { CallRecord } from '../../../core/record';
import { REDACTED } from '../../secrets';
import { KEY_BEGIN, KEY_END } from '../secret-forms';
import type { TextRedactor } from './redactor';
import { hide, type Span } from './spans';
import { BLOCK_MARK, bracketsLeftOpen } from './value-span';

const KEY_BEGINS = new RegExp(`${KEY_BEGIN}\\s*$`);
const KEY_ENDS = new RegExp(`^\\s*${KEY_END}`);
/** Base64, one of a block's headers, or the empty line after those. */
const KEY_BODY = /^\s*(?:[\w+/=]+\s*|(?:Proc-Type|DEK-Info|Version|Comment): .*)?$/s;

/** A bracket with nothing after it, and the type that Node prints before one. */
const OPENER = /^(?:[\w ():[\]]{0,80} )?[{[]\s*$/;
const BARE_KEY = /^[\s-]{0,200}["']?[\w.-]{1,100}["']?\s?[:=]$/;
/** A line's indent, and its key or the dash of a list. */
const LEAD = /^\s*(?:- )?(?:(?:"[^"]{0,100}"|'[^']{0,100}'|[\w.-]{1,100})\s?(?::(?=[\s"]|$)| =>? ))?\s*/;
/** With no indent, a line has to look like a member of an object or a list. */
const MEMBER = /^(?:["'{}[\]]|[\w.-]{1,100}\s?[:=]|$)/;
/** A bracket that is never closed, as in a line that was cut short, costs no more lines than this. */
const MOST_UNINDENTED = 50;

/** The value that a line left unfinished. */
type Open =
  | { readonly kind: 'private key' }
  | { readonly kind: 'brackets'; depth: number; unindented: number }
  | { readonly kind: 'indented'; readonly indent: number };

const indentOf = (line: string): number => line.search(/\S|$/);

/** Hides the value in one line of an object. The key and the punctuation stay, so that JSON is still valid. */
function withoutValue(line: string): string {
  const start = (LEAD.exec(line) as RegExpExecArray)[0].length;
  const value = line.slice(start).trimEnd().replace(/,$/, '');
  if (/^[{}[\]\s;]*$/.test(value)) return line;
  const quote = /^["']/.exec(value)?.[0] ?? (line.slice(0, start).includes('"') ? '"' : '');
  return hide(line, [{ start, end: start + value.length, quote }]);
}

/**
 * A raw write makes a record of each line, and so does logging line by line. This follows a secret from the line that
 * begins it into the next records of the same stream.
 */
export class OpenValues {
  readonly #text: TextRedactor;
  /** A logger's records have no stream. */
  readonly #open = new Map<CallRecord['stream'], Open>();

  constructor(text: TextRedactor) {
    this.#text = text;
  }

  get isAnyOpen(): boolean {
    return this.#open.size > 0;
  }

  /** The line without what it has of an open value, or undefined if it is no part of one. */
  continued({ stream }: CallRecord, line: string): string | undefined {
    const open = this.#open.get(stream);
    if (open === undefined) return undefined;
    if (open.kind === 'private key' && KEY_BODY.test(line)) return REDACTED;
    if (open.kind === 'indented' && (indentOf(line) > open.indent || line === ''))
      return this.#text.redact(withoutValue(line));
    if (
      open.kind === 'brackets' &&
      (indentOf(line) > 0 || (MEMBER.test(line) && ++open.unindented <= MOST_UNINDENTED))
    ) {
      open.depth += bracketsLeftOpen(line);
      if (open.depth <= 0) this.#open.delete(stream);
      return this.#text.redact(withoutValue(line));
    }
    this.#open.delete(stream);
    return open.kind === 'private key' && KEY_ENDS.test(line)
      ? this.#text.redact(line.replace(KEY_ENDS, REDACTED))
      : undefined;
  }

  /** Notes a value that the line leaves open. `spans` are the line's secrets, and the result is those to hide. */
  begin({ stream }: CallRecord, line: string, spans: readonly Span[]): readonly Span[] {
    if (spans.length === 0) {
      const last = line.charCodeAt(line.length - 1);
      const endsInKey = (last === 0x3a || last === 0x3d) && BARE_KEY.test(line);
      if (endsInKey && this.#text.find(`${line} "x"`).length > 0)
        this.#open.set(stream, { kind: 'indented', indent: indentOf(line) });
      return spans;
    }
    const last = spans.findLast(({ end }) => end >= line.trimEnd().length - 1);
    if (last === undefined) return spans;
    const value = line.slice(last.start);
    const depth =
      /^(?:[\w ():]{0,80} )?[{[]/.test(value) && !/["'`]/.test(line[last.start - 1] ?? '')
        ? bracketsLeftOpen(value)
        : 0;
    if (depth > 0) this.#open.set(stream, { kind: 'brackets', depth, unindented: 0 });
    else if (BLOCK_MARK.test(value)) this.#open.set(stream, { kind: 'indented', indent: indentOf(line) });
    else if (KEY_BEGINS.test(line)) this.#open.set(stream, { kind: 'private key' });
    return depth > 0 && OPENER.test(value) ? spans.filter((span) => span !== last) : spans;
  }
}
