import { isDeepStrictEqual, types } from 'node:util';
import type { RawOptions } from '../config/check';
import { isPlainObject, type Kind } from '../config/kinds';
import { idleOptions, type OptionTable } from '../config/option';
import { TielogError } from '../core/errors';
import { RANK } from '../core/levels';
import { CallRecord, type LogRecord } from '../core/record';
import { NO_CALL } from '../core/source';
import { once } from '../host/stdio/notices';
import type { Display } from '../layout/pretty';

/** A finished line, with the values that `messagePattern` asked for under their long names. */
export interface Entry {
  message: string;
  [name: string]: unknown;
}

/** A record for an entry that is written straight to an output. */
export function recordFor(entry: Pick<Entry, 'message'>): LogRecord {
  if (typeof entry?.message !== 'string')
    throw new TielogError('EOPTION', 'an entry is an object with a string as its message');
  return new CallRecord(NO_CALL, RANK.info, [], entry.message);
}

/**
 * Where a route's lines go. The rules:
 *
 * - `log` gets each entry once, in order. It throws if the write failed, or returns a promise that rejects.
 * - `flush` does its local work before it returns. A promise from it settles when everything logged so far has arrived.
 * - `close` flushes and lets go of what the output holds. It is called once, and nothing is called after it.
 * - `flush` and `close` fail by throwing, by rejecting, or by giving false.
 * - An output doesn't keep an idle process alive.
 */
export interface Output {
  log(entry: Entry, record: LogRecord): unknown;
  flush?(): unknown;
  close?(): unknown;
}

/** What only the screen has. */
interface ScreenOutput {
  /** Says what a record's line will be shown on, for `pretty`. */
  display(record: LogRecord): Display;
  /** May give a function that dresses the text of a tag, by its long name. */
  decorator(name: string): ((text: string, record: LogRecord) => string) | undefined;
  /** False if it gets its text in some other way, and is to be given no records. */
  readonly takesRecords: boolean;
}

/** What a built-in output may offer besides. */
export interface OpenedOutput extends Output, Partial<ScreenOutput> {
  /** It runs the program's code, which may print to the console. */
  readonly isUsersCode?: boolean;
  /** Does what can't be undone, such as truncating. Called with all the outputs of a set-up, once they have opened. */
  start?(opened: readonly OpenedOutput[]): void;
  /** Called in place of `start` and `close` when another output of the set-up failed to open. */
  discard?(): void;
}

/** What a route offers to its output. */
export interface OutputHost {
  /** The logger, as a token for work that must not log to it again. */
  readonly owner: object;
  /** The log was begun earlier (before a reload, or by a parent process), so it must not be begun anew. */
  readonly resumed: boolean;
  /** The outputs that the running reload is about to close. It is emptied when the new ones have started. */
  readonly leaving?: readonly OpenedOutput[];
  /** The route's alias. */
  readonly alias?: string;
  readonly timezone: string | undefined;
  /** The most bytes of JSON to make of a record's fields. */
  readonly maxRecord?: number;
  /** Set if the route maps the stacks of errors to their sources. */
  readonly mapStacks?: ((text: string) => string) | undefined;
  /** The route ends each entry with a newline. */
  readonly newline?: boolean;
  /** The route's lines are JSON, and not a text layout. */
  readonly isJson?: boolean;
  /** Takes a failure that no log call can throw. */
  report(error: TielogError): void;
  /** Reads one of the route's tags, by letter or long name. */
  tag(name: string): ((record: LogRecord) => unknown) | undefined;
}

/** How a route treats the screen. A person watches it, so a line that is redrawn with `\r` is also left as it is. */
interface ScreenRules<Settings> {
  /** Its layout, unless the options give one. */
  defaultFormat(options: Settings): string | undefined;
  /** Whether it writes to a terminal, which may be so for only one of its two streams. */
  onTerminal(options: Settings): boolean | 'partly';
  /** The part of a record that it has not shown yet. Undefined drops the record. */
  view(record: CallRecord, isJson: boolean): CallRecord | undefined;
  /** Whether it gets a record's line in pieces or twice, so that a route must neither count the record nor hold it back. */
  isPiecemeal(record: CallRecord): boolean;
}

/** One kind of output. */
export interface OutputType<Settings = Record<string, unknown>> {
  /** Undefined for a registered type, whose options are passed on as typed. */
  readonly options: OptionTable | undefined;
  /** The option that a value other than an object stands for, as in `file: 'x.log'`. */
  readonly short?: string;
  /** In place of `short`: reads an address as the options that it stands for. */
  readonly address?: Kind<Record<string, unknown>>;
  /** Route options that differ for this type. A `json` among them gives way to a layout that the user names. */
  readonly routeDefaults?: RawOptions['values'];
  /** Its `json`, unless the options give one, or give this very output a layout. */
  defaultJson?(options: Settings): 'flat' | 'ecs' | false;
  /**
   * `text`: it only writes text, so the lines of one record may come as one entry, and stay together.
   * `parts`: it has places for `record.parts.data` and `.error`, so the message comes without them, as in a named shape.
   */
  readonly takes?: 'text' | 'parts';
  /** Set only for the screen. */
  readonly screen?: ScreenRules<Settings>;
  /** Checks the options as a whole. Opens nothing. */
  validate?(options: Settings): void;
  /** Checks the tags that the options name, which depend on the logger. */
  validateTags?(options: Settings, exists: (name: string) => boolean): void;
  open(options: Settings, host: OutputHost): OpenedOutput;
}

/** Whether two objects of options say the same. Two clients or providers are never the same, however alike. */
export function areSame(one: RawOptions['values'], other: RawOptions['values']): boolean {
  const isData = (value: unknown): boolean => isPlainObject(value) || Array.isArray(value) || types.isRegExp(value);
  return isDeepStrictEqual(one, other) && Object.keys(one).every((key) => isData(one[key]) || one[key] === other[key]);
}

/** Reports a warning about an output's options. A reload or a worker doesn't repeat one that has been given. */
export function remark({ resumed, report }: Pick<OutputHost, 'resumed' | 'report'>, message: string): void {
  if (once(message) || !resumed) report(new TielogError('EOPTION', message));
}

/** What to say of an output's options whose `needs` are not met. */
export function remarksOnOutput(typeName: string, type: OutputType, settings: object): string[] {
  const { options = {}, short = '' } = type;
  const target: unknown = options[short]?.secret ? undefined : Reflect.get(settings, short);
  const label = typeof target === 'string' ? `${typeName} ${target}` : typeName;
  return [...idleOptions(options, settings)].map(([name, why]) => `${label}: '${name}' has no effect ${why}`);
}
