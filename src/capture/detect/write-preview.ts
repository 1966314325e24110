import { isBlank, namesError } from '../../parse/stack-lines';

/** In bytes. Searching a copy is quicker than searching the Buffer. */
const LONGEST_PREVIEW = 1024 * 1024;
/** With more than this many, it is cheaper to let every line wait. */
const MOST_HEADS = 256;
/** The break before a line that may belong to the one above: it is indented, or begins an object. */
const LATER_PART = /\n(?=(?:\x1b\[[\d;]{1,12}m){0,3}(?:[ \t]|\{(?!")|\[\r?\n|[A-Z]\w{0,59}\(\d+\) [{[]))/g;
/** Node and V8 begin some reports with a blank line. */
const BEGINS_BLANK = /^\r?\n./s;

/**
 * Looks ahead in a write, to tell which of its lines have to wait for the next. Waiting is slow, and a chunk from a
 * pipe has thousands of lines, of which few have a stack beneath them.
 */
export class WritePreview {
  /** The lines that have a later part beneath them. Undefined if none has. */
  #heads: Set<string> | 'all' | undefined;
  #beginsBlank = false;

  look(data: string | Buffer): void {
    const text = typeof data === 'string' ? data : data.toString('latin1', 0, LONGEST_PREVIEW);
    const hasLines = text.indexOf('\n') < text.length - 1;
    this.#heads = hasLines ? headsIn(text, data) : undefined;
    this.#beginsBlank = hasLines && BEGINS_BLANK.test(text);
  }

  /** Whether the next lines of the write may belong to this one, which still has its terminal codes. */
  mayHaveParts(line: string): boolean {
    const heads = this.#heads;
    if (heads === undefined) return this.#beginsBlank && isBlank(line);
    // An error's message may have more lines before its frames.
    return heads === 'all' || heads.has(line) || isBlank(line) || namesError(line);
  }
}

/** `text` is the start of `data`, with the same offsets. */
function headsIn(text: string, data: string | Buffer): Set<string> | 'all' | undefined {
  LATER_PART.lastIndex = 0;
  if (!LATER_PART.test(text)) return undefined;
  // The next chunk may go on with the last line.
  const ends = [text.lastIndexOf('\n'), LATER_PART.lastIndex - 1];
  // The first line may have begun in an earlier write, so its text is not known.
  if (ends[1] === text.indexOf('\n') || text.length < data.length) return 'all';
  while (LATER_PART.test(text)) if (ends.push(LATER_PART.lastIndex - 1) > MOST_HEADS) return 'all';
  const lineBefore = (end: number): string => {
    const start = text.lastIndexOf('\n', end - 1) + 1;
    return typeof data === 'string' ? data.slice(start, end) : data.toString('utf8', start, end);
  };
  return new Set(ends.map(lineBefore));
}
