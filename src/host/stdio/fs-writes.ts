// Catches what is written to descriptors 1 and 2 through `node:fs`. The patches are on the native module beneath it,
// where all of its forms meet (sync, callback, promise, FileHandle, WriteStream), and where a reference that the program
// took earlier makes no difference. So `fs` has checked the arguments already, and other descriptors cost one test.

import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { setImmediate } from 'node:timers';
import { format } from 'node:util';
import type { StreamName } from '../../core/process-state';
import { asLogging, insideLogging } from '../../core/reentry';
import { wholeCharacters } from '../../core/text/encoding';
import { nativeModule } from '../binding';
import { isPatchable, patch } from '../patch';
import { StreamLinks, streamAtPath } from './stream-links';

/** What becomes of a write of text: nothing; it goes on as it is, and the taker gets a copy; or the taker gets it. */
export const DESCRIPTOR_POLICIES = ['leave', 'copy', 'take'] as const;
export type DescriptorPolicy = (typeof DESCRIPTOR_POLICIES)[number];

interface DescriptorCatcher {
  policy(name: StreamName): DescriptorPolicy;
  /**
   * Returns the error that the caller is to get, if any. With `isQueued` the write was made from the callback of an
   * earlier one, so the code that is running is not the code that logged it.
   */
  take(name: StreamName, bytes: Buffer, isShown: boolean, isQueued: boolean): Error | undefined;
}

type Native = (this: unknown, ...args: unknown[]) => unknown;
type Done = (error: Error | null, result?: unknown) => void;

/** The native functions that write to a descriptor: how to get their bytes, and where their position and request are. */
const WRITES: Record<string, [bytesOf: (args: unknown[]) => Buffer, position: number, request: number]> = {
  writeBuffer: [
    ([, view, from, length]) =>
      bytesOf(view)
        .subarray(Number(from ?? 0))
        .subarray(0, length as number),
    4,
    5,
  ],
  writeBuffers: [([, views]) => Buffer.concat((views as unknown[]).map(bytesOf)), 2, 3],
  writeString: [
    ([, text, , name]) => Buffer.from(String(text), Buffer.isEncoding(name as string) ? (name as 'utf8') : 'utf8'),
    2,
    4,
  ],
};

function bytesOf(view: unknown): Buffer {
  const { buffer, byteOffset, byteLength } = view as ArrayBufferView;
  return Buffer.from(buffer, byteOffset, byteLength);
}

/** Makes a native call, and tells `see` how it went. Its `request` is absent, an object, or a symbol for a promise. */
function watching(call: () => unknown, request: unknown, see: Done): unknown {
  if (typeof request === 'object' && request !== null) {
    const asked = request as { oncomplete: Done };
    const { oncomplete } = asked;
    asked.oncomplete = (error, result) => {
      see(error, result);
      oncomplete.call(request, error, result);
    };
    return call();
  }
  let result: unknown;
  try {
    result = call();
  } catch (error) {
    see(error as Error);
    throw error;
  }
  if (typeof request === 'symbol') (result as Promise<unknown>).then((value) => see(null, value), see);
  else see(null, result);
  return result;
}

/** Completes a write that was not passed to the native function: by its return value, its callback or its promise. */
function answer(request: unknown, error: Error | undefined, count: number): unknown {
  if (request === undefined) {
    if (error !== undefined) throw error;
    return count;
  }
  const later = (done: Done): void => void setImmediate(done, error ?? null, error ? undefined : count);
  if (typeof request !== 'symbol')
    return later((...results) => (request as { oncomplete: Done }).oncomplete(...results));
  return new Promise((resolve, reject) => later((failed) => (failed ? reject(failed) : resolve(count))));
}

const EMPTY: Buffer = Buffer.alloc(0);

/** The control bytes that text doesn't have: all but bell, backspace, white space and escape. */
const CONTROLS = /[\0-\x06\x0e-\x1a\x1c-\x1f]/;

/**
 * Whether bytes that are not UTF-8 are text in another encoding, such as Latin-1. They must have no control byte, and
 * either be three quarters ASCII, or end a line and hold a run of ASCII, as a Cyrillic line with `key=value` does.
 */
function isLegacyText(bytes: Buffer): boolean {
  const text = bytes.toString('latin1');
  if (CONTROLS.test(text)) return false;
  if (text.endsWith('\n') && /[ -~]{8}/.test(text)) return true;
  return bytes.reduce((high, byte) => high + (byte >> 7), 0) * 4 <= bytes.length;
}

/** What one stream's writes leave for the next. */
class Leftovers {
  /** The start of a character. */
  #cut = EMPTY;
  /** What the taker has had, but the kernel didn't take. The caller will write it again. */
  unsent = EMPTY;

  isText(bytes: Buffer): boolean {
    const joined = this.#cut.length === 0 ? bytes : Buffer.concat([this.#cut, bytes]);
    const end = wholeCharacters(joined);
    const isText = !joined.includes(0) && (isUtf8(joined.subarray(0, end)) || isLegacyText(joined));
    // A character that was never finished must not make the next line pass for binary.
    if (!isText && this.#cut.length > 0) {
      this.#cut = EMPTY;
      return this.isText(bytes);
    }
    this.#cut = isText && end < joined.length ? Buffer.from(joined.subarray(end)) : EMPTY;
    return isText;
  }

  /** The write without the bytes at its start that repeat `unsent`. */
  newPart(bytes: Buffer): Buffer {
    const length = Math.min(bytes.length, this.unsent.length);
    const isRetry = length > 0 && bytes.subarray(0, length).equals(this.unsent.subarray(0, length));
    this.unsent = isRetry ? this.unsent.subarray(length) : EMPTY;
    return isRetry ? bytes.subarray(length) : bytes;
  }
}

/** Gives writes to `catcher`, until its result is called. Undefined where the native module is out of reach. */
export function catchDescriptors(catcher: DescriptorCatcher): (() => void) | undefined {
  const native = nativeModule<Record<string, Native>>('fs') as Record<string, Native> | undefined;
  if (native?.writeBuffer === undefined) return undefined;
  const links = new StreamLinks();
  const leftovers = { stdout: new Leftovers(), stderr: new Leftovers() };
  const undoings: (() => void)[] = [];
  let callbacksRunning = 0;
  const isCaught = (name: StreamName | undefined): name is StreamName =>
    name !== undefined && undoings.length > 0 && !insideLogging() && catcher.policy(name) !== 'leave';
  const around = (key: string, make: (earlier: Native) => Native): void => {
    if (native[key] !== undefined) undoings.push(patch(native, key, make(native[key])));
  };

  const markCallback = (request: { oncomplete: Done }): void => {
    const { oncomplete } = request;
    request.oncomplete = (...results) => {
      callbacksRunning++;
      try {
        oncomplete.apply(request, results);
      } finally {
        callbacksRunning--;
      }
    };
  };

  const write = (name: StreamName, all: Buffer, request: unknown, call: () => unknown): unknown => {
    const left = leftovers[name];
    const bytes = left.newPart(all);
    if (all.length === 0 || !left.isText(bytes)) return call();
    if (typeof request === 'object' && request !== null) markCallback(request as { oncomplete: Done });
    const isShown = catcher.policy(name) === 'copy';
    // The copy is taken first: the process may end before an asynchronous write reports, though its bytes arrive.
    const error = catcher.take(name, bytes, isShown, callbacksRunning > 0);
    if (!isShown) return answer(request, error, all.length);
    // A catcher beneath this one, such as a worker's relay, is not to make a second record.
    return watching(
      () => asLogging(call),
      request,
      (_error, count) => {
        const sent = Math.max(0, Number(count) || 0);
        if (sent < all.length) left.unsent = Buffer.concat([all.subarray(sent), left.unsent]);
      },
    );
  };

  for (const [key, [bytesIn, position, request]] of Object.entries(WRITES)) {
    around(key, (earlier) => {
      const caught = (name: StreamName, args: unknown[]): unknown => {
        const call = (): unknown => earlier.apply(native, args);
        // A write at a position is no part of a stream of lines.
        const isPlaced = Number(args[position] ?? -1) >= 0;
        return !isPlaced && isCaught(name) ? write(name, bytesIn(args), args[request], call) : call();
      };
      return (...args) => {
        const name = links.streamOf(args[0]);
        return name === undefined ? Reflect.apply(earlier, native, args) : caught(name, args);
      };
    });
  }

  for (const key of ['open', 'openFileHandle']) {
    around(key, (earlier) => (...args) => {
      const call = (): unknown => Reflect.apply(earlier, native, args);
      const name = Number(args[1]) & (fs.constants.O_WRONLY | fs.constants.O_RDWR) ? streamAtPath(args[0]) : undefined;
      if (name === undefined) return call();
      return watching(call, args[3], (_error, opened) => links.add((opened as { fd?: number })?.fd ?? opened, name));
    });
  }

  // `writeFileSync` opens, writes and closes in one native call. Make the three calls apart, so that the write is seen.
  const inSteps = (file: unknown, data: Buffer, flags: unknown, mode: unknown): void => {
    const fd = typeof file === 'number' ? file : fs.openSync(file as string, flags as number, mode as number);
    try {
      fs.writeFileSync(fd, data);
    } finally {
      if (fd !== file) fs.closeSync(fd);
    }
  };
  around('writeFileUtf8', (earlier) => (...args) => {
    const [file, text, flags, mode] = args;
    const name = typeof file === 'number' ? links.streamOf(file) : streamAtPath(file);
    return isCaught(name)
      ? inSteps(file, Buffer.from(String(text)), flags, mode)
      : Reflect.apply(earlier, native, args);
  });
  if (native.WriteFileJob !== undefined) undoings.push(avoidWriteFileJob((file) => isCaught(streamAtPath(file))));

  return () => {
    for (const undo of undoings.splice(0)) undo();
  };
}

/**
 * From Node 26 the asynchronous `writeFile` hands a path and its data to a native job, which no patch can see into. A
 * descriptor or a FileHandle in place of the path takes the ordinary way.
 */
function avoidWriteFileJob(isCaught: (file: unknown) => boolean): () => void {
  const flagOf = (options: unknown, usual: string): string => (options as { flag?: string })?.flag || usual;
  const [callbacks, promises] = [fs, fs.promises] as unknown as [Record<string, Native>, Record<string, Native>];
  const { writeFile } = callbacks as { writeFile: Native };
  const undoings = [
    patch(callbacks, 'writeFile', (file, ...rest) => {
      const done = rest.at(-1) as Done;
      if (typeof done !== 'function' || !isCaught(file)) return writeFile(file, ...rest);
      return fs.open(file as string, flagOf(rest[1], 'w'), (error, fd) => {
        if (error) done(error);
        else writeFile(fd, ...rest.slice(0, -1), (failed: Error | null) => fs.close(fd, () => done(failed)));
      });
    }),
    ...Object.entries({ writeFile: 'w', appendFile: 'a' }).map(([key, flag]) => {
      const earlier = promises[key] as Native;
      const viaHandle = async (file: unknown, data: unknown, options: unknown): Promise<unknown> => {
        const handle = await fs.promises.open(file as string, flagOf(options, flag));
        return (earlier(handle, data, options) as Promise<void>).finally(() => handle.close());
      };
      return patch(promises, key, (file, data, options) => (isCaught(file) ? viaHandle : earlier)(file, data, options));
    }),
  ];
  syncBuiltinESMExports();
  return () => {
    for (const undo of undoings) undo();
  };
}

/** Has `change` rewrite the text of `process._rawDebug`, which native code writes to descriptor 2. Returns an undo function. */
export function filterRawDebug(change: (text: string) => string): () => void {
  const host = process as unknown as { _rawDebug(...args: unknown[]): void };
  const earlier = host._rawDebug;
  if (typeof earlier !== 'function' || !isPatchable(host, '_rawDebug')) return () => {};
  return patch(host, '_rawDebug', (...args) => earlier.call(host, change(format(...args))));
}
