import { TielogError } from '../../core/errors';
import { decodeBytes, detectEncoding, wholeCharacters, withoutMark } from '../../core/text/encoding';

/** Marks the end of one poll of a log, and says whether it had grown. */
export type Pause = 'grown' | 'still';

/** Well under the longest string that V8 can hold. */
const LONGEST_LINE = 128 * 1024 * 1024;

type Decode = (bytes: Buffer) => string;

/** Decodes a file that begins with `start`, chunk by chunk. A character that a chunk cuts waits for the next. */
function decoderFor(start: Buffer): Decode {
  const encoding = detectEncoding(start);
  if (encoding !== 'utf-8') {
    const decoder = new TextDecoder(encoding);
    return (bytes) => decoder.decode(bytes, { stream: true });
  }
  let held: Buffer = Buffer.alloc(0);
  // A file that was truncated under a writer who doesn't append begins with a hole, as long as it once was.
  let isInHole = start[0] === 0;
  return (chunk) => {
    let bytes = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    if (isInHole) {
      if (bytes.equals(Buffer.alloc(bytes.length))) return '';
      bytes = bytes.subarray(bytes.findIndex((byte) => byte !== 0));
      isInHole = false;
    }
    const end = wholeCharacters(bytes);
    const text = decodeBytes(bytes.subarray(0, end));
    held = bytes.subarray(end);
    return text;
  };
}

/** Whether the text has a CR and no LF. It reads no further than the first LF. */
export async function endsLinesWithReturn(bytes: AsyncIterable<Buffer>): Promise<boolean> {
  let decode: Decode | undefined;
  let hasReturn = false;
  try {
    for await (const chunk of bytes) {
      decode ??= decoderFor(chunk);
      const text = decode(chunk);
      if (text.includes('\n')) return false;
      hasReturn ||= text.includes('\r');
    }
  } catch {
    // Reading the lines meets the same error, and reports it after the readable ones.
  }
  return hasReturn;
}

/** Decodes one file and cuts it into lines, without their ends. */
export class LineCutter {
  readonly #lineEnd: string | RegExp;
  #decode: Decode | undefined;
  #rest = '';
  #mayEndWithReturns: boolean;

  /** `byReturn` says whether CR alone ends a line. Of a pipe that is not known until it ends with no LF. */
  constructor(byReturn: boolean | undefined) {
    this.#lineEnd = byReturn ? /\r\n?|\n/ : '\n';
    this.#mayEndWithReturns = byReturn === undefined;
  }

  push(bytes: Buffer): string[] {
    this.#decode ??= decoderFor(bytes);
    const text = this.#decode(bytes);
    const lines = text.split(this.#lineEnd);
    lines[0] = this.#rest + lines[0];
    this.#rest = lines.pop() as string;
    if (lines.length > 0) this.#mayEndWithReturns = false;
    if (this.#rest.length > LONGEST_LINE) throw new TielogError('ELIMIT', 'a line is longer than 128 MiB');
    if (lines.length > 0) lines[0] = bareLine(lines[0] as string);
    return text.includes('\r') || text.includes('\ufeff')
      ? lines.map((line, at) => (at === 0 ? line : bareLine(line)))
      : lines;
  }

  /** The last line, if it has no end. Half a character at a cut is left out. */
  end(): string[] {
    const rest = this.#rest;
    this.#rest = '';
    if (rest === '' || rest.length > LONGEST_LINE) return [];
    return this.#mayEndWithReturns ? bareLine(rest).split('\r') : [bareLine(rest)];
  }
}

/** A line without its CR, and without the byte-order mark that it has where two files were joined. */
export const bareLine = (line: string): string => withoutMark(line.endsWith('\r') ? line.slice(0, -1) : line);

/** All the lines, some at a time. If the bytes fail, the line that they cut is given before the error. */
export async function* linesOf(bytes: AsyncIterable<Buffer>, byReturn: boolean | undefined): AsyncGenerator<string[]> {
  const cutter = new LineCutter(byReturn);
  try {
    for await (const chunk of bytes) yield cutter.push(chunk);
  } catch (error) {
    yield cutter.end();
    throw error;
  }
  yield cutter.end();
}
