import { inspect } from 'node:util';
import type { Checked } from '../config/check';
import { boolean, booleanOrAuto, oneOf } from '../config/kinds';
import { option } from '../config/option';
import { RANK, severityOf } from '../core/levels';
import type { StreamName } from '../core/process-state';
import { CallRecord, type LogRecord } from '../core/record';
import { traced } from '../core/reentry';
import type { Source } from '../core/source';
import { textToBytes } from '../core/text/encoding';
import { wantsColor, withoutLineEnd } from '../core/text/terminal-text';
import { parent } from '../host/inherit/relay';
import { type OnClosedPipe, real } from '../host/stdio/streams';
import { paint } from '../layout/colors';
import type { Display } from '../layout/pretty';
import type { Entry, OpenedOutput, OutputHost, OutputType } from './output';

/** Options of the `screen` output. */
export interface ScreenOptions {
  /**
   * `warn` is `process.emitWarning`, and `journal` begins each line with systemd's `<N>` for its level. Default: the
   * stream that the line was meant for, or else stdout.
   */
  logTo?: 'stdout' | 'stderr' | 'warn' | 'raw' | 'journal';
  /** Colours the level and the time. Default `auto`: as Node decides for its own colours. */
  color?: boolean | 'auto';
  /** Prints the whole entry. Default false. */
  dump?: boolean;
  /** False lets Node queue what a pipe can't take at once. Default true. */
  autoflush?: boolean;
  /** Accepted; the screen is always UTF-8. */
  utf8?: boolean;
}

const OPTIONS = {
  logTo: option(
    oneOf(['stdout', 'stderr', 'warn', 'raw', 'journal']),
    'Where lines go; journal marks each with its level for systemd. Default: the stream that the line was meant for, or else stdout.',
  ),
  color: option(booleanOrAuto, 'Colours the level and the time. Default auto: on a terminal.'),
  dump: option(boolean, 'Prints the whole entry. Default false.'),
  autoflush: option(boolean, "False lets Node queue what a pipe can't take at once. Default true."),
  utf8: option(boolean, 'Accepted; the screen is always UTF-8.'),
} satisfies Record<keyof ScreenOptions, unknown>;

const TIME_TAGS = ['stamp', 'time', 'date', 'iso'];
/** For a terminal that doesn't tell its width. */
export const USUAL_COLUMNS = 80;

/** The source of a caught line, with what `capture/` has to tell the screen about it. */
export interface CaughtSource extends Source {
  /** Whether an output other than the screen takes a level. */
  readonly isKept?: (rank: number) => boolean;
  /** It is `console.log`, `info`, `warn` or `error`, through which other loggers print their lines. */
  readonly isGeneral?: boolean;
  /**
   * What the screen has of it, if it is not simply new (see `capture/streams/screen-line.ts`). `start`: it is the start
   * of a line, to be shown with no line end. `first`, `all`: its first line, or all of it, has been shown in another way.
   * `tried`: the screen's route has seen it once, in a trial that showed nothing.
   */
  readonly shown?: 'start' | 'first' | 'all' | 'tried';
  /** Gives a line that a route held back to the host whose console was called. False if there is no such host. */
  readonly showLate?: (line: string) => boolean;
  /** The message with its bytes that aren't UTF-8 kept as lone surrogates, if it has any. */
  readonly bytesAsText?: string;
}

/** A caught line that has no other output fares as under plain Node, so that `app | head` ends. */
export function closedPipePolicyOf({ kind, isKept }: CaughtSource, rank: number): OnClosedPipe {
  if (kind === 'logger') return 'throw';
  return isKept?.(rank) ? 'ignore' : kind;
}

/** The same for any record. A logger's own call throws. */
export function closedPipePolicy(record: LogRecord | undefined): OnClosedPipe {
  const isCaught = record instanceof CallRecord && record.stream !== undefined;
  return isCaught ? closedPipePolicyOf(record.source, record.rank) : 'throw';
}

/** What is left for the screen to show of a record. */
function unshown(record: CallRecord, isJson: boolean): CallRecord | undefined {
  const { shown, bytesAsText }: CaughtSource = record.source;
  if (shown === 'all') return undefined;
  const whole = bytesAsText === undefined || isJson ? record : record.with({ message: bytesAsText });
  if (shown !== 'first') return whole;
  return whole.message.includes('\n') ? whole.edited((text) => text.slice(text.indexOf('\n') + 1)) : undefined;
}

const isPiecemeal = (record: CallRecord): boolean => (record.source as CaughtSource).shown !== undefined;

/** The journal ends a line at a NUL too, and reads the priority of each line by itself (see sd-daemon(3)). */
function forJournal(text: string, { level }: LogRecord): string {
  const prefix = `<${severityOf(RANK[level])}>`;
  return prefix + text.replace(/[\n\0](?!$)/g, `$&${prefix}`);
}

/** A worker's streams are never terminals themselves, but its lines end up on those of its process. */
function isTerminal(name: StreamName): boolean {
  const { isTerminal, farEnd, stream } = real[name];
  if (isTerminal || farEnd !== undefined || stream.fd !== undefined) return isTerminal;
  if (parent.relay?.piped.includes(name) === false) return false;
  return (require('node:tty') as typeof import('node:tty')).isatty(name === 'stdout' ? 1 : 2);
}

function onTerminal({ logTo }: Checked<typeof OPTIONS>): boolean | 'partly' {
  if (logTo === 'stdout' || logTo === 'stderr') return isTerminal(logTo);
  if (logTo !== undefined) return false;
  return isTerminal('stdout') === isTerminal('stderr') ? isTerminal('stdout') : 'partly';
}

export class Screen implements OpenedOutput {
  readonly takesRecords: boolean;
  /** The streams that a parent process reads. What the program meant for them is not the screen's to show. */
  answers: Partial<Record<StreamName, unknown>> | undefined = undefined;
  readonly #options: Checked<typeof OPTIONS>;
  readonly #stream: StreamName | undefined;
  readonly #owner: object;
  readonly #colored: Partial<Record<StreamName, boolean>> = {};
  readonly #onTerminal: Partial<Record<StreamName, boolean>> = {};

  constructor(options: Checked<typeof OPTIONS>, host: OutputHost) {
    this.takesRecords = options.logTo !== 'raw';
    this.#options = options;
    this.#stream = options.logTo === 'stdout' || options.logTo === 'stderr' ? options.logTo : undefined;
    this.#owner = host.owner;
  }

  log(entry: Entry, record: LogRecord): void {
    if (record.stream !== undefined && this.answers?.[record.stream]) return;
    const { logTo, dump, autoflush } = this.#options;
    const text = dump ? `${inspect(entry, { depth: null })}\n` : entry.message;
    if (logTo === 'warn') {
      // Node prints the warning a tick later, through the console.
      traced(this.#owner, () => process.emitWarning(withoutLineEnd(text)));
      return;
    }
    const source: CaughtSource | undefined = record instanceof CallRecord ? record.source : undefined;
    const line =
      logTo === 'journal' ? forJournal(text, record) : source?.shown === 'start' ? withoutLineEnd(text) : text;
    const data = source?.bytesAsText === undefined ? line : textToBytes(line);
    const name = this.#streamOf(record);
    const isLate = source?.showLate !== undefined && name === record.stream && real[name].divert === undefined;
    if (isLate && source.showLate?.(withoutLineEnd(line))) return;
    real[name].write(data, closedPipePolicy(record), autoflush === false, this.#owner);
  }

  /** Whether it writes a line's text to a stream, and nothing else. */
  get isPlain(): boolean {
    return !this.#options.dump && this.#options.logTo !== 'warn' && this.#options.logTo !== 'journal';
  }

  /** Writes bytes that were meant for a stream, with no layout. */
  show(data: string | Buffer, meantFor: StreamName, onClosed: OnClosedPipe): void {
    real[this.#streamOf({ stream: meantFor })].write(data, onClosed, this.#options.autoflush === false);
  }

  decorator(name: string): ((text: string, record: LogRecord) => string) | undefined {
    if (name !== 'level' && !TIME_TAGS.includes(name)) return undefined;
    if (!this.#hasColor('stdout') && !this.#hasColor('stderr')) return undefined;
    return (text, record) =>
      this.#hasColor(this.#streamOf(record)) ? paint(text, name === 'level' ? record.level : undefined) : text;
  }

  display(record: LogRecord): Display {
    const name = this.#streamOf(record);
    this.#onTerminal[name] ??= isTerminal(name);
    const { stream, farEnd } = real[name];
    const columns = this.#onTerminal[name] ? stream.columns || farEnd?.columns || USUAL_COLUMNS : undefined;
    return { color: this.#hasColor(name), columns };
  }

  #hasColor(name: StreamName): boolean {
    const { color = 'auto', logTo, dump } = this.#options;
    const { stream, farEnd } = real[name];
    this.#colored[name] ??=
      logTo !== 'warn' && !dump && (color === 'auto' ? (farEnd?.color ?? wantsColor(stream, isTerminal(name))) : color);
    return this.#colored[name];
  }

  #streamOf({ stream = 'stdout' }: Pick<LogRecord, 'stream'>): StreamName {
    return this.#stream === undefined || this.answers?.[this.#stream] ? stream : this.#stream;
  }
}

export const screenType: OutputType<Checked<typeof OPTIONS>> = {
  options: OPTIONS,
  short: 'logTo',
  routeDefaults: { stripAnsi: false },
  takes: 'text',
  screen: {
    defaultFormat: ({ logTo }) => (logTo === 'journal' ? '%m' : undefined),
    onTerminal,
    view: unshown,
    isPiecemeal,
  },
  open: (options, host) => new Screen(options, host),
};
