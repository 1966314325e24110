const ERROR_NAME = String.raw`(?:Error|Exception)(?: \[[^\]\n]{1,80}\])?(?::|\r?$)`;
const HEADER = String.raw`(?:Uncaught |Exception in thread "[^"\n]{0,80}" )?[\w$.]{0,120}${ERROR_NAME}`;
const TRACEBACK = String.raw`(?: {2}\+ Exception Group )?Traceback \(most recent call last\):`;

/** Fits the start of every line that begins a stack of its own. */
export const STACK_START = `${HEADER}|${TRACEBACK}`;

/** The words that may begin such a line and have a space after them. */
export const STACK_WORDS = ['Uncaught', 'Exception', 'Traceback'];

const IS_HEADER = new RegExp(`^${HEADER}`);
const HAS_HEADER = new RegExp(ERROR_NAME);
const IS_TRACEBACK = new RegExp(`^${TRACEBACK}`);

const FRAME_START = /^[ \t]{1,40}at \S/;
const FRAME_END = /(?:\)|:\d+|:line \d+|<anonymous>|native)(?: \{|,)?\s*$/;
const AMONG_FRAMES = /^\s{1,40}(?:\.\.\. \d+ |Suppressed: )|^\s{0,40}Caused by: /;
const RAISED = /^[A-Za-z_][\w.<>]{0,200}(?::|\r?$)/;
const CHAINED = /^(?:During handling of the above exception|The above exception was the direct cause|\r?$)/;

const firstLine = (text: string): string => text.slice(0, 2000).split('\n', 1)[0] as string;
const isFrame = (text: string): boolean => FRAME_START.test(text) && FRAME_END.test(firstLine(text).slice(-40));
const isIndented = (text: string): boolean => text[0] === ' ' || text[0] === '\t';

export const opensBracket = (text: string): boolean => /[{[]\r?$/.test(text.slice(-2));
export const beginsStack = (text: string): boolean => IS_HEADER.test(text) || IS_TRACEBACK.test(text);

/** Whether the text of one call is a stack from its first line on. */
export function isWholeStack(text: string): boolean {
  return IS_TRACEBACK.test(text) || (IS_HEADER.test(firstLine(text)) && /\n[ \t]{1,40}at \S/.test(text));
}

/** A line joins the record, or does so if a later one does, or is no part of it. */
export type Fit = 'yes' | 'perhaps' | 'no';

/** Follows the lines after a first one, and says of each whether it goes on with a stack or a printed object. */
export class StackLines {
  #state: 'head' | 'frames' | 'fields' | 'traceback' | 'raised' = 'head';
  readonly #head: string;
  readonly #isError: boolean;
  /** An error has been named, and its message may have more lines before the frames. */
  #inMessage: boolean;
  #isNext = true;

  /** `kind` is `error` for a line whose own level is that or worse, and `debug` for one of that package's. */
  constructor(head: string, kind: 'error' | 'debug' | undefined) {
    this.#head = head;
    this.#isError = kind === 'error';
    this.#inMessage = kind !== 'debug' && HAS_HEADER.test(head.slice(0, 400));
    if (IS_TRACEBACK.test(head)) this.#state = 'traceback';
    else if (kind === 'debug' && opensBracket(head)) this.#state = 'fields';
  }

  /** A traceback has begun, and has not yet named its exception. */
  get isUnfinished(): boolean {
    return this.#state === 'traceback';
  }

  get isPython(): boolean {
    return this.#state === 'traceback' || this.#state === 'raised';
  }

  /** `hasLevel` is for a line that says what it is. */
  add(line: string, hasLevel: boolean): Fit {
    const isNext = this.#isNext;
    this.#isNext = false;
    switch (this.#state) {
      case 'head':
        return this.#afterHead(line, hasLevel, isNext);
      case 'frames':
        return isFrame(line) || AMONG_FRAMES.test(line) ? this.#frame(line) : 'no';
      case 'fields':
        if (!/^[}\]]/.test(line)) return isIndented(line) ? 'yes' : 'no';
        this.#state = 'frames';
        return 'yes';
      case 'traceback':
        // The last line of a group's is indented like the others.
        if (/^ {4}\+-{30,}\s*$/.test(line)) this.#state = 'raised';
        if (isIndented(line)) return 'yes';
        if (!RAISED.test(line) || (hasLevel && !IS_HEADER.test(line))) return 'no';
        this.#state = 'raised';
        return 'yes';
      default:
        if (CHAINED.test(line)) {
          this.#inMessage = this.#inMessage || line.trim() !== '';
          return 'perhaps';
        }
        return this.#inMessage && IS_TRACEBACK.test(line) ? this.#traceback() : 'no';
    }
  }

  #afterHead(line: string, hasLevel: boolean, isNext: boolean): Fit {
    if (isFrame(line)) return this.#frame(line);
    if (IS_TRACEBACK.test(line)) return this.#isError && isNext ? this.#traceback() : 'no';
    if (!IS_HEADER.test(line)) return this.#inMessage && !hasLevel ? 'perhaps' : 'no';
    if (!this.#isError || !isNext || this.#inMessage || !this.#introduces(line)) return 'no';
    this.#inMessage = true;
    return 'perhaps';
  }

  /** Nest and Java's loggers write their own line and then the error's. Elsewhere the two must have the same words. */
  #introduces(header: string): boolean {
    const message = header.slice(header.indexOf(':') + 1, 200).trim();
    if (this.#head.startsWith('[Nest]') || /^[a-z]+\.\w+\./.test(header)) return true;
    return message !== '' && this.#head.includes(message);
  }

  #frame(line: string): Fit {
    this.#state = opensBracket(line) ? 'fields' : 'frames';
    return 'yes';
  }

  #traceback(): Fit {
    this.#state = 'traceback';
    this.#inMessage = false;
    return 'yes';
  }
}
