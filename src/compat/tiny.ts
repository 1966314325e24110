import { checkValue } from '../config/check';
import { text } from '../config/kinds';
import { RANK } from '../core/levels';
import { CallRecord, type LogRecord } from '../core/record';
import { printable } from '../core/text/message';
import { programName } from '../host/lifecycle/program';
import { sourceAt } from '../host/stack/caller';
import { uptime } from '../host/stdio/descriptor';
import { Layout } from '../layout/compile';
import { parseLayout } from '../layout/parse';
import { TagMap } from '../layout/tag-map';
import { TIME_DEFAULTS, timeFormatter } from '../layout/time';
import { filename } from '../outputs/file/options';
import { StandaloneFile } from '../outputs/file/standalone-file';

/** Writes a line for each message. False if a write failed. */
export type CategoryMethod = (...messages: unknown[]) => boolean;

/** Gives a tag's value for one line. The category is `record.category`. */
export type TinyTag = (log: LogTiny, message: string, record: LogRecord) => unknown;

interface TinyMethods {
  /** Sets the layout, if one is given, and returns the one in use. */
  format(format?: string): string;
  /** Logs only these categories, in any letter case; with none, all. */
  logOnly(...categories: string[]): void;
  /** The message of the last failure. */
  errstr(): string | undefined;
  close(): boolean;
}

/** A log in which any other method name is a category: `log.WARN('a', 'b')`. */
export type LogTiny = TinyMethods &
  Record<'DEBUG' | 'INFO' | 'WARN' | 'ERROR', CategoryMethod> &
  Record<string, CategoryMethod>;

const localTime = timeFormatter(TIME_DEFAULTS.tformat);
const utcTime = timeFormatter(TIME_DEFAULTS.tformat, 'UTC');

const TAGS: Record<string, TinyTag> = {
  c: (_log, _message, { category }) => category,
  C: (_log, _message, { category }) => category?.toLowerCase(),
  f: programName,
  F: (_log, _message, { caller }) => caller?.filename,
  L: (_log, _message, { caller }) => caller?.line,
  P: (_log, _message, { caller }) => caller?.package,
  S: (_log, _message, { caller }) => caller?.subroutine,
  g: (_log, _message, { time }) => utcTime(time),
  t: (_log, _message, { time }) => localTime(time),
  T: (_log, _message, { time }) => Math.floor(time / 1000),
  r: () => Math.floor(uptime()),
  m: (_log, message) => message,
  n: () => '\n',
  o: () => process.platform,
  p: () => process.pid,
  u: () => process.geteuid?.(),
  U: () => process.getuid?.(),
  v: () =>
    process.versions.node.replace(
      /\.(\d+)\.(\d+).*/,
      (_all, minor: string, patch: string) => `.${minor.padStart(3, '0')}${patch.padStart(3, '0')}`,
    ),
  V: () => process.versions.node,
};

/** `await` and JSON.stringify look for these, and must not find a category. */
const NOT_CATEGORIES = ['then', 'toJSON'];

let lastOfAll: string | undefined;

class Tiny {
  static readonly formats: Map<string, TinyTag> = new TagMap<LogTiny>(Object.entries(TAGS));

  static errstr(): string | undefined {
    return lastOfAll;
  }

  constructor(path: string, initialFormat = '[%t] %f:%p (%c) %m%n') {
    let only = new Set<string>();
    let typed = checkValue(text, initialFormat, ['format']);
    let tokens = parseLayout(typed);
    const file = new StandaloneFile({ filename: checkValue(filename, path, ['file']) }, ({ message }) => {
      lastOfAll = message;
    });
    const compile = (): Layout<LogTiny> => {
      file.endsLines = /(?:\n|%n)$/.test(typed);
      return new Layout(tokens, { find: (name) => Tiny.formats.get(name), report: file.report });
    };
    let layout = compile();

    const categoryMethod = (category: string): CategoryMethod => {
      const method: CategoryMethod = (...messages) => {
        if (only.size > 0 && !only.has(category.toLowerCase())) return true;
        const lines = messages.map((message) => {
          const record = Object.assign(new CallRecord(source, RANK.info, [message], printable(message)), { category });
          return layout.render(log, record.message, record);
        });
        return file.write({ message: lines.join('') });
      };
      const source = sourceAt('logger', method);
      return method;
    };

    const methods: TinyMethods = {
      format(format) {
        if (format !== undefined) {
          tokens = parseLayout(checkValue(text, format, ['format']));
          typed = format;
          layout = compile();
        }
        return typed;
      },
      logOnly(...categories) {
        only = new Set(categories.flat().map((category) => String(category).toLowerCase()));
      },
      errstr: () => file.errstr,
      close: () => file.close(),
    };

    const log = new Proxy(Object.assign(this, methods), {
      get: (target, name) =>
        typeof name === 'symbol' || name in target || NOT_CATEGORIES.includes(name)
          ? Reflect.get(target, name)
          : categoryMethod(name),
    }) as unknown as LogTiny;
    // biome-ignore lint/correctness/noConstructorReturn: only a proxy can answer to every method name
    return log as unknown as Tiny;
  }
}

/** Perl's Log::Tiny. The constructor throws a TielogError if the file can't be opened. */
export const LogTiny = Object.defineProperty(Tiny, 'name', { value: 'LogTiny' }) as unknown as {
  new (file: string, format?: string): LogTiny;
  /** The tags of every LogTiny, by letter. */
  readonly formats: Map<string, TinyTag>;
  /** The message of the last failure of any LogTiny. */
  errstr(): string | undefined;
};
