import { RANK } from '../core/levels';
import { POSTGRES_LEVEL, POSTGRES_PREFIX } from './formats';

const ERROR_NAME = String.raw`(?:Error|Exception)(?: \[[^\]\n]{1,80}\])?(?::|\r?$)`;
const HEADER = String.raw`(?:Uncaught |Exception in thread "[^"\n]{0,80}" )?[\w$.]*${ERROR_NAME}`;
const TRACEBACK = String.raw`(?: {2}\+ Exception Group )?Traceback \(most recent call last\):`;

/** Node's report of a crash begins with the file and line, then that line of source, and then a caret. */
const CRASH_SITE = String.raw`(?:/|[A-Za-z]:\\|\\\\|file:|node:|internal/|\w{1,20}\.js(?=:)|webpack[\w-]{0,10}:|\[(?:eval|stdin|worker eval)|evalmachine\.|<anonymous)[^\n]{0,500}:\d{1,9}\r?$`;
const ABORT_REPORT = String.raw`<--- Last few GCs --->|FATAL ERROR: [^\n]{0,120}out of memory|----- Native stack trace -----`;
const WARNING = String.raw`\(node:\d{1,10}\) (?:\[[^\]\n]{1,80}\] )?[\w$]{1,80}: `;
const REPORT = `${TRACEBACK}|${CRASH_SITE}|${ABORT_REPORT}|${WARNING}`;

/** The words that may begin a stack or a report, and have a space after them. */
export const STACK_WORDS = ['Uncaught', 'Exception', 'Traceback', 'FATAL'];

const IS_HEADER = new RegExp(`^${HEADER}`);
const HAS_HEADER = new RegExp(ERROR_NAME);
const IS_TRACEBACK = new RegExp(`^${TRACEBACK}`);
const IS_CRASH_SITE = new RegExp(`^${CRASH_SITE}`);
const IS_ABORT_REPORT = new RegExp(`^(?:${ABORT_REPORT})`);
const IS_WARNING = new RegExp(`^${WARNING}`);
const IS_REPORT = new RegExp(`^(?:${REPORT})`);
const IS_STACK_START = new RegExp(`^(?:${HEADER}|${REPORT})`);

const FRAME_START = /^[ \t]{1,40}at \S/;
const FRAME_END = /(?:[)\]]|:\d+|:line \d+|<anonymous>|native)(?: \{|,)?\s*$/;
const AMONG_FRAMES = /^\s{1,40}(?:\.\.\. \d+ |Suppressed: )|^\s{0,40}Caused by: |^Emitted 'error' event /;
const RAISED = /^[A-Za-z_][\w.<>]{0,200}(?::|\r?$)/;
const CHAINED = /^(?:During handling of the above exception|The above exception was the direct cause|\r?$)/;
/** A traceback starts at the `try` that caught it, so one that nothing caught starts at the program's top. */
const TOP_FRAME = /, in (?:<module>|_run_module_as_main)\r?$/;
const CARET = /^[ \t]*\^+\r?$/;
const NODE_HINT = /^\(Use `\S+ --trace-/;
const NODE_VERSION = /^Node\.js v\d+\.\d+\.\d+\S*\r?$/;
const IN_ABORT_REPORT =
  /^(?:\[\d+:(?:0x|[\dA-F]{8})|<--- |FATAL ERROR: |----- \w+ stack trace|==== JS|Security context: | ?\d{1,3}: )/;
/** Nest prints an object on the line after its own. */
const OBJECT_START = /^(?:[\w$]{1,60}(?:\(\d{1,9}\))? )?[{[]\r?$/;
const SHORT_OBJECT = /^\{ [\w'"$]{1,60}: /;
/** PostgreSQL gives each further part of a message a line, with the same prefix and a label in place of the level. */
const POSTGRES_HEAD = new RegExp(`^(?:${POSTGRES_PREFIX})?(?:${POSTGRES_LEVEL}): {2}(?! {2})`);
const POSTGRES_DETAIL = new RegExp(
  `^(?:${POSTGRES_PREFIX})?(?:DETAIL|HINT|QUERY|CONTEXT|LOCATION|STATEMENT|BACKTRACE): {2}`,
);

/** How many lines after a crash's site may pass before its caret or its error confirms it. */
export const CRASH_LOOKAHEAD = 4;

const firstLine = (text: string): string => text.slice(0, 2000).split('\n', 1)[0] as string;
const isFrame = (text: string): boolean => FRAME_START.test(text) && FRAME_END.test(firstLine(text).slice(-40));
const isIndented = (text: string): boolean => text[0] === ' ' || text[0] === '\t';
const indentOf = (text: string): number => text.length - text.trimStart().length;
const closesBracket = (text: string): boolean => text[0] === '}' || text[0] === ']';

export const isBlank = (text: string): boolean => text.trim() === '';
const opensBracket = (text: string): boolean => /[{[]\r?$/.test(text.slice(-2));
/** Whether the line may begin what Node, V8 or Python prints of a crash or a warning. */
export const beginsReport = (text: string): boolean => IS_REPORT.test(text);
export const beginsStack = (text: string): boolean => IS_STACK_START.test(text);
export const isPostgresDetail = (text: string): boolean => POSTGRES_DETAIL.test(text);
export const namesError = (text: string): boolean => HAS_HEADER.test(text.slice(0, 400));
export const isTraceback = (text: string): boolean => IS_TRACEBACK.test(text);
export const isWarningOfNode = (text: string): boolean => IS_WARNING.test(text);

const STACK_PARTS = [
  /^[ \t}\]]/,
  IS_STACK_START,
  CHAINED,
  CARET,
  AMONG_FRAMES,
  NODE_HINT,
  NODE_VERSION,
  IN_ABORT_REPORT,
  POSTGRES_DETAIL,
];
const IS_STACK_PART = new RegExp(`^(?:${STACK_PARTS.map(({ source }) => source).join('|')})`);

/** Whether a line looks like part of a stack or a printed object, whatever stands before it. */
export const isStackPart = (text: string): boolean => IS_STACK_PART.test(text);

/** Whether the text of one call is a stack from its first line on. */
export function isWholeStack(text: string): boolean {
  return IS_TRACEBACK.test(text) || (IS_HEADER.test(firstLine(text)) && /\n[ \t]{1,40}at \S/.test(text));
}

/** What a line says that it is: of the level `error` or worse, one of the `debug` package's, or another log line. */
export type LineKind = 'error' | 'debug' | 'level' | undefined;

/** Whether a line announces more, so that it is worth waiting for the next. */
export function expectsMore(text: string, kind: LineKind): boolean {
  if (kind === 'error' || (kind !== 'debug' && beginsStack(text))) return true;
  return kind !== undefined && (opensBracket(text) || POSTGRES_HEAD.test(text));
}

/** A line joins the record, or does so if a later one does, or is no part of it. */
type Fit = 'yes' | 'perhaps' | 'no';

/**
 * What the next line may be:
 *
 *     blank → site → head → frames ⇄ object → ended      JavaScript and Java
 *     head → traceback ⇄ raised                          Python
 *     blank → abort                                      V8
 *     head → details                                     PostgreSQL
 */
type State = 'blank' | 'site' | 'head' | 'frames' | 'object' | 'ended' | 'traceback' | 'raised' | 'abort' | 'details';

/** Says of each line after a first one whether it continues a stack, a report or an object. `LineGroup` drives it. */
export class StackLines {
  /** The level that the lines so far have as a whole, if they are a stack or a report from their first line on. */
  rank: number | undefined = undefined;
  #state: State = 'head';
  #head = '';
  readonly #isError: boolean;
  /** An error has been named, and its message may have more lines before the frames. */
  #inMessage = false;
  /** The first line was a crash's site, and a caret or an error has confirmed it. */
  #isCrash = false;
  /** A line has come that is only perhaps part of it. */
  #hasGap = false;
  /** Lines since the first one, or since the start of the latest traceback. */
  #count = 0;

  constructor(head: string, kind: LineKind) {
    this.#isError = kind === 'error';
    this.#begin(head);
    if (kind === 'debug') this.#inMessage = false;
  }

  #begin(head: string): void {
    this.#head = head;
    this.#count = 0;
    this.#inMessage = namesError(head) || IS_WARNING.test(head);
    if (isBlank(head)) this.#state = 'blank';
    else if (IS_CRASH_SITE.test(head)) this.#state = 'site';
    else if (IS_TRACEBACK.test(head)) [this.#state, this.rank] = ['traceback', RANK.error];
    else if (IS_ABORT_REPORT.test(head)) [this.#state, this.rank] = ['abort', RANK.critical];
    else this.#state = opensBracket(head) && !IS_HEADER.test(head) ? 'object' : 'head';
    if (IS_WARNING.test(head)) this.rank = RANK.warning;
  }

  /** Whether more is sure to come: a traceback has not named its exception, or a crash has not reached its last line. */
  get isUnfinished(): boolean {
    return this.#state === 'traceback' || this.isAbortReport || (this.#isCrash && this.#state !== 'ended');
  }

  /** V8's report has no last line of its own: the process dies after it. */
  get isAbortReport(): boolean {
    return this.#state === 'abort';
  }

  /** Whether the lines are another runtime's, which writes them in pieces that may reach us in several turns. */
  get isFromChild(): boolean {
    return this.isUnfinished || this.#state === 'raised';
  }

  /** `hasLevel` is for a line that says what it is, and `isSameWrite` for one that came with the line before. */
  add(line: string, hasLevel: boolean, isSameWrite: boolean): Fit {
    this.#count++;
    switch (this.#state) {
      case 'blank':
        if (!IS_CRASH_SITE.test(line) && !IS_ABORT_REPORT.test(line)) return 'no';
        this.#begin(line);
        return this.rank === undefined ? 'perhaps' : 'yes';
      case 'site':
        return this.#afterSite(line);
      case 'head':
        return this.#afterHead(line, hasLevel, isSameWrite);
      case 'frames':
        if (isFrame(line) || AMONG_FRAMES.test(line)) return this.#frame(line);
        return isSameWrite && !hasLevel && isIndented(line) && !isBlank(line) ? 'yes' : this.#towardsEnd(line);
      case 'object':
        if (!closesBracket(line)) return isIndented(line) ? 'yes' : this.#towardsEnd(line);
        return this.#frame(line);
      case 'traceback':
        return this.#inTraceback(line, hasLevel);
      case 'raised':
        if (!CHAINED.test(line)) return this.#inMessage && IS_TRACEBACK.test(line) ? this.#traceback() : 'no';
        this.#inMessage ||= !isBlank(line);
        return 'perhaps';
      case 'abort':
        if (isBlank(line)) return 'perhaps';
        return IN_ABORT_REPORT.test(line) || isIndented(line) ? 'yes' : 'no';
      case 'details':
        return isPostgresDetail(line) || line[0] === '\t' ? 'yes' : 'no';
      default:
        return 'no';
    }
  }

  #afterSite(line: string): Fit {
    if (this.#count > CRASH_LOOKAHEAD) return 'no';
    // A line that is very long, or at the end of its file, gets no caret.
    const isConfirmed = this.#count === 2 ? CARET.test(line) : this.#count > 2 && IS_HEADER.test(line);
    if (!isConfirmed) return this.#count === 1 || isBlank(line) ? 'perhaps' : 'no';
    [this.#state, this.#isCrash, this.rank] = ['head', true, RANK.critical];
    return 'yes';
  }

  #afterHead(line: string, hasLevel: boolean, isSameWrite: boolean): Fit {
    if (isPostgresDetail(line) && POSTGRES_HEAD.test(this.#head)) {
      this.#state = 'details';
      return 'yes';
    }
    if (NODE_HINT.test(line)) return this.#frame(line);
    // After a warning, the lines in the gap may be an error's, which must not sink to the warning's level.
    if (isFrame(line)) return this.#hasGap && this.rank === RANK.warning ? 'no' : this.#frame(line);
    if (this.#isCrash) {
      // The stack of a syntax error begins with its site even when it was caught. Node's last line tells them apart.
      if (line.startsWith('SyntaxError')) this.rank = RANK.error;
      return NODE_VERSION.test(line) ? this.#towardsEnd(line) : IS_HEADER.test(line) ? 'yes' : 'perhaps';
    }
    const isNext = this.#count === 1;
    if (IS_TRACEBACK.test(line)) return this.#isError && isNext ? this.#traceback() : 'no';
    if (IS_REPORT.test(line)) return 'no';
    if (IS_HEADER.test(line)) {
      if (!this.#isError || !isNext || this.#inMessage || !this.#introduces(line)) return 'no';
      this.#inMessage = true;
      return 'perhaps';
    }
    if (hasLevel) return 'no';
    if (isSameWrite && !this.#hasGap) {
      if (!isBlank(line) && indentOf(line) > indentOf(this.#head)) return 'yes';
      const isObject = OBJECT_START.test(line) || (SHORT_OBJECT.test(line) && !this.#head.startsWith('{'));
      if (isObject) return this.#frame(line);
    }
    this.#hasGap = true;
    return this.#inMessage ? 'perhaps' : 'no';
  }

  /** Nest and Java's loggers write their own line and then the error's. Elsewhere the two must have the same words. */
  #introduces(header: string): boolean {
    const message = header.slice(header.indexOf(':') + 1, 200).trim();
    if (this.#head.startsWith('[Nest]') || /^[a-z]+\.\w+\./.test(header)) return true;
    return message !== '' && this.#head.includes(message);
  }

  /** Node ends a crash with a blank line and its version. */
  #towardsEnd(line: string): Fit {
    if (NODE_VERSION.test(line) && this.rank !== RANK.warning && (this.#isCrash || IS_HEADER.test(this.#head))) {
      [this.#state, this.rank] = ['ended', RANK.critical];
      return 'yes';
    }
    return isBlank(line) ? 'perhaps' : 'no';
  }

  #frame(line: string): Fit {
    this.#state = opensBracket(line) ? 'object' : 'frames';
    if (IS_HEADER.test(this.#head)) this.rank ??= RANK.error;
    return 'yes';
  }

  #inTraceback(line: string, hasLevel: boolean): Fit {
    if (this.#count === 1 && this.rank !== undefined) this.rank = TOP_FRAME.test(line) ? RANK.critical : RANK.error;
    // The last line of a group's is indented like the others.
    if (/^ {4}\+-{30,}\s*$/.test(line)) this.#state = 'raised';
    if (isIndented(line)) return 'yes';
    if (!RAISED.test(line) || (hasLevel && !IS_HEADER.test(line))) return 'no';
    this.#state = 'raised';
    return 'yes';
  }

  #traceback(): Fit {
    [this.#state, this.#inMessage, this.#count] = ['traceback', false, 0];
    return 'yes';
  }
}
