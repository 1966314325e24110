import type { FileHandle } from 'node:fs/promises';
import { codeOf, TielogError } from '../../core/errors';

export const CHUNK = 64 * 1024;

/**
 * The bytes from `start` up to `end` or the file's present end. A pipe has no positions, and its `start` is null.
 * With `reusesBuffer` each chunk overwrites the one before, for skimming, which costs less than fresh memory would.
 */
export async function* bytesOf(
  file: FileHandle,
  start: number | null,
  end = Number.POSITIVE_INFINITY,
  chunkSize = CHUNK,
  reusesBuffer = false,
): AsyncGenerator<Buffer> {
  let buffer: Buffer | undefined;
  for (let at = start ?? 0; at < end; ) {
    const size = Math.min(chunkSize, end - at);
    if (buffer === undefined || !reusesBuffer) buffer = Buffer.allocUnsafe(size);
    const { bytesRead } = await file.read(buffer, 0, size, start === null ? null : at);
    if (bytesRead === 0) return;
    at += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

/** The same bytes, at most `size` at a time. */
export async function* inSlices(bytes: AsyncIterable<Buffer>, size: number): AsyncGenerator<Buffer> {
  for await (const chunk of bytes) for (let at = 0; at < chunk.length; at += size) yield chunk.subarray(at, at + size);
}

export const isGzip = (start: Buffer): boolean => start[0] === 0x1f && start[1] === 0x8b;

/** The first bytes of what else logrotate may be set to write, by the command that unpacks it. */
const OTHER_COMPRESSIONS = { xzcat: /^\xfd7zXZ/, bzcat: /^BZh\d1AY&SY/, zstdcat: /^\x28\xb5\x2f\xfd/ };

function refuseOtherCompression(start: Buffer, name: string): void {
  const [command] =
    Object.entries(OTHER_COMPRESSIONS).find(([, mark]) => mark.test(start.toString('latin1', 0, 10))) ?? [];
  if (command !== undefined)
    throw new TielogError('EFORMAT', `${name} is compressed, but not by gzip; use ${command} FILE | tielog read`);
}

/** The bytes, unpacked if they are gzip. A damaged gzip gives all that it holds before it throws. */
export async function* unpacked(bytes: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  let gunzip: Gunzip | undefined;
  let isFirst = true;
  try {
    for await (const chunk of bytes) {
      if (isFirst && isGzip(chunk)) gunzip = new Gunzip(name);
      if (isFirst) refuseOtherCompression(chunk, name);
      isFirst = false;
      if (gunzip === undefined) yield chunk;
      else for (let at = 0; at < chunk.length; at += SLICE) yield* gunzip.take(chunk.subarray(at, at + SLICE));
    }
    if (gunzip !== undefined) yield* gunzip.take(undefined);
  } finally {
    gunzip?.close();
  }
}

/** Deflate packs up to a thousand to one, and all that one slice gives is held at once. */
const SLICE = 8 * 1024;

/** Fed by hand, because a stream that is piped throws away what it has unpacked when it meets an error. */
class Gunzip {
  readonly #name: string;
  readonly #stream = (require('node:zlib') as typeof import('node:zlib')).createGunzip({ chunkSize: CHUNK });
  readonly #chunks: Buffer[] = [];
  #error: Error | undefined;
  #wake = (): void => {};

  constructor(name: string) {
    this.#name = name;
    this.#stream.on('data', (chunk: Buffer) => this.#chunks.push(chunk));
    this.#stream.on('error', (error) => {
      this.#error = error;
    });
    this.#stream.on('close', () => this.#wake());
  }

  /** Undefined is the end of the input. */
  async *take(bytes: Buffer | undefined): AsyncGenerator<Buffer> {
    if (!this.#stream.closed) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        if (bytes === undefined) this.#stream.end();
        else this.#stream.write(bytes, (error) => error || resolve());
      });
    }
    yield* this.#chunks.splice(0);
    const cause = this.#error;
    if (cause === undefined) return;
    const state = codeOf(cause) === 'Z_BUF_ERROR' ? 'cut off' : 'damaged';
    throw new TielogError('EOUTPUT', `${this.#name} is ${state} (${cause.message}); what came before was read`, {
      cause,
    });
  }

  close(): void {
    this.#stream.destroy();
  }
}
