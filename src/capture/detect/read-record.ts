import { isError, ReportedError } from '../../core/data';
import { RANK } from '../../core/levels';
import { merged } from '../../core/merged';
import type { CallRecord } from '../../core/record';
import { stripAnsi } from '../../core/text/terminal-text';
import { isNodeWarning } from '../../host/stdio/console';
import type { CaughtSource } from '../../outputs/screen';
import { beginsPlainly } from '../../parse/first-look';
import { restOf } from '../../parse/json-line';
import { isWorse } from '../../parse/level-word';
import { LineReader, type ParsedLine } from '../../parse/line';
import { isWholeStack, type LineKind } from '../../parse/stack-lines';
import { sourceOf, type Unwrapped } from '../../parse/wrappers';

/** A line, and what it says of itself. */
export interface Line {
  /** With its own level and fields, if it has them. */
  readonly record: CallRecord;
  /** With no terminal codes, and no wrapper. */
  readonly text: string;
  readonly says: LineKind | 'json';
  /** Whose line it is, if a wrapper has told. */
  readonly from?: string | undefined;
  /** That wrapper, and the record as it came, for joining the pieces of a line that the wrapper has cut. */
  readonly piece?: { readonly wrapped: Unwrapped; readonly given: CallRecord } | undefined;
}

/** A line of text keeps the time at which it was written, so only a wrapper's stamp has to be worked out. */
const untimed = new LineReader({ isUntimed: true });
const timed = new LineReader();

const LONGEST_JOINED = 1024 * 1024;

/** The fields that a line of text has in its message anyway. */
const IN_TEXT = ['stamp', 'level', 'prefix', 'message'];

/** False if a console call with these arguments is sure to say nothing of itself, so that its message need not be made. */
export function mayTell(args: readonly unknown[], isGeneral: boolean): boolean {
  const first = args[0];
  if (!isGeneral) return isError(first);
  return typeof first === 'string' ? !beginsPlainly(first) : args.length > 1 || isError(first);
}

/**
 * The record's text, if that is to be read. That of a console method such as `debug` or `table` is not.
 * With `mayJoin`, a stack is waiting that a plain line may be part of.
 */
export function textToRead(record: CallRecord, mayJoin = false): string | undefined {
  const { kind, isGeneral }: CaughtSource = record.source;
  if (kind !== 'write' && !(isGeneral && (mayJoin || mayTell(record.args, true)))) return undefined;
  const { message } = record.rendered();
  return record.hasControls ? stripAnsi(message).replace(/\r$/, '') : message;
}

/** A console call whose first argument is an error is at least an error, unless it was made for debugging. */
export function withErrorsLevel(record: CallRecord): CallRecord {
  const isRaised = isError(record.args[0]) && record.rank !== RANK.debug && isWorse(RANK.error, record.rank);
  return isRaised ? record.with({ rank: RANK.error }) : record;
}

/** What a line says of itself. This process's own warnings have their level from the option `levels`. */
export const parsedLine = (text: string): ParsedLine | undefined =>
  isNodeWarning(text) ? undefined : untimed.read(text);

/** The level that a record's text has. */
export const ownRank = (record: CallRecord, text: string, line: ParsedLine | undefined): number | undefined =>
  line?.rank ?? (record.source.kind !== 'write' && isWholeStack(text) ? RANK.error : undefined);

/** The record as its text says it is. A console call's level is never lowered, nor its time changed. */
export function readRecord(record: CallRecord, text: string): Line {
  const line = parsedLine(text);
  return lineOf(record, text, line?.wrapped === undefined ? line : timed.inside(line.wrapped));
}

/** The line that two pieces make, or undefined unless the first is one that its wrapper has cut. */
export function joinPieces({ piece: first }: Line, { piece: next }: Line): Line | undefined {
  if (!first?.wrapped.isPartial || next === undefined || first.given.message.length > LONGEST_JOINED) return undefined;
  const message = `${first.given.message}\n${next.given.message}`;
  const wrapped = {
    ...first.wrapped,
    inner: first.wrapped.inner + next.wrapped.inner,
    isPartial: next.wrapped.isPartial,
  };
  return lineOf(next.given.with({ message, args: [] }), message, timed.inside(wrapped));
}

function lineOf(record: CallRecord, text: string, line: ParsedLine | undefined): Line {
  const own = ownRank(record, text, line);
  const isJson = line?.known !== undefined && !line.isLogfmt;
  // With neither a message nor a time, JSON may be no log line at all, but data that has a `level`.
  const mayLower = record.source.kind === 'write' && (!isJson || (line?.known?.message ?? line?.time) !== undefined);
  const rank = own !== undefined && (mayLower || !isWorse(record.rank, own)) ? own : record.rank;
  const isOwn = own !== undefined && !line?.hasOuterRank;
  const says = isJson ? 'json' : !isOwn ? undefined : isWorse(RANK.error, own) ? 'level' : 'error';
  // A call's own data and error are worth more than what its text has of them.
  const hasFields =
    line !== undefined && (line.known !== undefined || line.wrapped !== undefined || 'status' in line.fields);
  const isParsed = isJson || (hasFields && record.args.every((arg) => typeof arg !== 'object'));
  const ranked = rank === record.rank ? record : record.with({ rank });
  const read = isParsed ? withParts(record, line as ParsedLine, rank, text) : ranked;
  const wrapped = line?.wrapped;
  if (wrapped === undefined) return { record: read, text, says };
  return { record: read, text: line?.inner ?? '', says, from: sourceOf(wrapped), piece: { wrapped, given: record } };
}

/** A level or a time that is not taken stays among the fields. A line of text keeps its own in its message. */
function withParts(record: CallRecord, line: ParsedLine, rank: number, text: string): CallRecord {
  const { known, fields, hidden = [] } = line;
  const time = record.source.kind === 'write' && (known ?? line.wrapped) !== undefined ? line.time : undefined;
  if (known !== undefined && rank !== known.rank) known.keys.level = undefined;
  if (known !== undefined && time === undefined) known.keys.time = undefined;
  const data = known === undefined ? fields : restOf(fields, known);
  for (const key of hidden) if (key !== 'stamp' || time !== undefined) delete data[key];
  if (known === undefined) for (const key of IN_TEXT) if (key !== 'stamp' || !hidden.includes(key)) delete data[key];
  const error = known?.error;
  const isJson = known !== undefined && !line.isLogfmt;
  const parts = {
    message: known?.message ?? error?.message ?? (isJson ? '' : (line.inner ?? text)),
    data: Object.keys(data).length > 0 ? data : undefined,
    error: error && new ReportedError(error),
  };
  const source = line.isRequest ? merged(record.source, { isRequest: true }) : record.source;
  return record.with({ rank, time, parts, source });
}
