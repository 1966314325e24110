import type { FileHandle } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { decodeBytes, detectEncoding, wholeCharacters, withoutMark } from '../core/encoding';
import { TielogError } from '../core/errors';

const CHUNK = 64 * 1024;

/** Well under the longest string that V8 can hold. */
const LONGEST_LINE = 128 * 1024 * 1024;

/** The bytes from the handle's position to its present end, or `limit` of them. */
export async function* bytesOf(file: FileHandle, limit = Number.POSITIVE_INFINITY): AsyncGenerator<Buffer> {
  for (let left = limit; left > 0; ) {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(CHUNK), 0, Math.min(CHUNK, left), null);
    if (bytesRead === 0) return;
    left -= bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

const isGzip = (start: Buffer): boolean => start[0] === 0x1f && start[1] === 0x8b;

/** The bytes, unpacked if they are gzip. */
async function* unpacked(bytes: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  const first = await bytes.next();
  if (first.done) return;
  async function* all(): AsyncGenerator<Buffer> {
    yield first.value;
    yield* bytes;
  }
  if (!isGzip(first.value)) return yield* all();
  const { createGunzip } = require('node:zlib') as typeof import('node:zlib');
  // The stream that is read gets any error too.
  yield* pipeline(Readable.from(all()), createGunzip({ chunkSize: CHUNK }), () => {});
}

type Decode = (bytes: Buffer) => string;

/** Decodes a file that begins with `start`, chunk by chunk. A character that a chunk cuts waits for the next. */
function decoderFor(start: Buffer): Decode {
  const encoding = detectEncoding(start);
  if (encoding !== 'utf-8') {
    const decoder = new TextDecoder(encoding);
    return (bytes) => decoder.decode(bytes, { stream: true });
  }
  let held: Buffer = Buffer.alloc(0);
  return (chunk) => {
    const bytes = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    const end = wholeCharacters(bytes);
    const text = decodeBytes(bytes.subarray(0, end));
    held = bytes.subarray(end);
    return chunk === start ? withoutMark(text) : text;
  };
}

/** Decodes one file and cuts it into lines, without their LF or CRLF. */
export class LineCutter {
  #decode: Decode | undefined;
  #rest = '';

  push(bytes: Buffer): string[] {
    this.#decode ??= decoderFor(bytes);
    const lines = this.#decode(bytes).split('\n');
    lines[0] = this.#rest + lines[0];
    this.#rest = lines.pop() as string;
    if (this.#rest.length > LONGEST_LINE) throw new TielogError('ELIMIT', 'a line is longer than 128 MiB');
    return lines.map(withoutReturn);
  }

  /** The last line, if it has no end. Half a character at a cut is left out. */
  end(): string[] {
    return this.#rest === '' ? [] : [withoutReturn(this.#rest)];
  }
}

const withoutReturn = (line: string): string => (line.endsWith('\r') ? line.slice(0, -1) : line);

/** All the lines of an open file, some at a time. */
export async function* linesOf(file: FileHandle, limit?: number): AsyncGenerator<string[]> {
  const cutter = new LineCutter();
  for await (const bytes of unpacked(bytesOf(file, limit))) yield cutter.push(bytes);
  yield cutter.end();
}
