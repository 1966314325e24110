import { checkValue } from '../config/check';
import { boolean, number, text } from '../config/kinds';
import { printable } from '../core/text/message';
import { findStack } from '../host/stack/caller';
import { Layout } from '../layout/compile';
import type { Token } from '../layout/parse';
import type { Tag } from '../layout/tag-map';
import { timeFormatter } from '../layout/time';
import { filename } from '../outputs/file/options';
import { StandaloneFile } from '../outputs/file/standalone-file';
import { recordFor } from '../outputs/output';

interface Line {
  readonly log: LogLite;
  readonly level: number | undefined;
}

const DEFAULT_TEMPLATE = '[<date>] <<level>> <called_by><default_message><message>\n';
const dateOf = timeFormatter('%d/%m/%Y %H:%M:%S');

const TAGS: Record<string, Tag<Line>> = {
  date: (_line, _message, { time }) => dateOf(time),
  level: ({ level }) => level ?? '-',
  called_by: ({ log }) => calledBy(log.logLineNumbers()),
  default_message: ({ log }) => log.defaultMessage(),
  message: (_line, message) => message,
};

const TAG = new RegExp(`<(${Object.keys(TAGS).join('|')})>`, 'i');

function parseTemplate(template: string): Token[] {
  return template
    .split(TAG)
    .map((part, index) => (index % 2 ? { name: part.toLowerCase(), typed: `<${part}>` } : part));
}

/** The named functions that led here, outermost first. A line number is where that function was called. */
function calledBy(withLines: boolean): string {
  const frames = findStack(LogLite.prototype.write);
  const names = frames.flatMap((frame, depth) => {
    const { filename: file, line } = frames[depth + 1] ?? frame;
    return frame.subroutine === '' ? [] : [withLines ? `${file}:${line}-->${frame.subroutine}` : frame.subroutine];
  });
  return names.length === 0 ? '' : `${names.reverse().join(' > ')}: `;
}

/** Perl's Log::LogLite. The methods that take an optional value set it, and return the value in force. */
export class LogLite {
  readonly #file: StandaloneFile;
  #level = 5;
  #defaultMessage = '';
  #lineNumbers = false;
  #template = DEFAULT_TEMPLATE;
  #layout: Layout<Line> | undefined;

  /** Throws a TielogError if the file can't be opened. */
  constructor(path: string, level?: number, defaultMessage?: string, template?: string) {
    this.level(level);
    this.defaultMessage(defaultMessage);
    this.template(template);
    this.#file = new StandaloneFile({ filename: checkValue(filename, path, ['path']) });
  }

  /** Logs the message if `level` is absent or no greater than the log's. False if the write failed. */
  write(message: unknown, level?: number): boolean {
    const line = { log: this, level: level == null ? undefined : checkValue(number, level, ['level']) };
    if (line.level !== undefined && line.level > this.#level) return true;
    this.#file.endsLines = this.#template.endsWith('\n');
    this.#layout ??= new Layout(parseTemplate(this.#template), {
      find: (name) => TAGS[name],
      report: this.#file.report,
    });
    const record = recordFor({ message: printable(message) });
    return this.#file.aloud(this.#file.write({ message: this.#layout.render(line, record.message, record) }));
  }

  /** Default 5. */
  level(level?: number): number {
    this.#level = checkValue(number, level ?? this.#level, ['level']);
    return this.#level;
  }

  /** What `<default_message>` prints. Default: nothing. */
  defaultMessage(message?: string): string {
    this.#defaultMessage = checkValue(text, message ?? this.#defaultMessage, ['defaultMessage']);
    return this.#defaultMessage;
  }

  /** Whether `<called_by>` has files and lines. Default false. */
  logLineNumbers(on?: boolean): boolean {
    this.#lineNumbers = checkValue(boolean, on ?? this.#lineNumbers, ['logLineNumbers']);
    return this.#lineNumbers;
  }

  /** Default `[<date>] <<level>> <called_by><default_message><message>\n`. */
  template(template?: string): string {
    if (template != null) {
      this.#template = checkValue(text, template, ['template']);
      this.#layout = undefined;
    }
    return this.#template;
  }

  close(): boolean {
    return this.#file.aloud(this.#file.close());
  }
}
