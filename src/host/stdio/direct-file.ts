import { writeSync } from 'node:fs';
import { TextEncoder } from 'node:util';
import { type Koffi, withKoffi } from '../koffi';
import { writeAll, writeRest } from './descriptor';

// Linux's statx(2), whose constants and layout are the same on every processor.
const AT_FDCWD = -100;
const AT_EMPTY_PATH = 0x1000;
const STATX_INO_AND_SIZE = 0x300;
/** Places in `struct statx`, counted in 64-bit words. */
const [INODE, SIZE, DEVICE, WORDS] = [4, 5, 17, 32];
/** On longer text the saving is lost in the copying. A UTF-16 unit takes three bytes at most. */
const LONGEST_TEXT = 4096;

/**
 * The two system calls of each line, made without `node:fs`. They make the default file about a tenth faster, and one
 * with `maxSize`, which needs the size for every line, about a third.
 */
export interface DirectFile {
  /**
   * Its size if it is still at the path, or else -1. `fs.statSync` also asks for the file's times, and since Linux 6.13
   * that makes the next write record an exact one, which costs several times as much as the write.
   */
  sizeAtPath(): number;
  /** As `writeAll`. */
  write(data: string | Uint8Array): void;
  /** The path as a C string. C is given only its address, so this keeps it from being collected. */
  readonly name: Buffer;
}

interface System {
  statx(folder: number, path: bigint, flags: number, mask: number, result: bigint): number;
  write(fd: number, bytes: bigint, length: number): number;
  addressOf(memory: ArrayBufferView): bigint;
  /** An ArrayBuffer's memory never moves, and koffi takes an address faster than a buffer. */
  readonly result: BigUint64Array;
  readonly resultAt: bigint;
  /** We encode the text ourselves. If koffi did, and came to another length, C would write the memory beyond it. */
  readonly bytes: Buffer;
  readonly bytesAt: bigint;
  /** Node's own `fs.writeSync`, if it had not been patched. A patch must go on seeing every write. */
  readonly unpatched: unknown;
}

const encoder = new TextEncoder();

let loaded: System | null | undefined;

function load(): System | null {
  try {
    return process.platform === 'linux' ? withKoffi(declare) : null;
  } catch {
    return null; // The C library is too old to have statx.
  }
}

function declare(koffi: Koffi): System {
  const library = koffi.load(null);
  const result = new BigUint64Array(new ArrayBuffer(WORDS * 8));
  const bytes = Buffer.from(new ArrayBuffer(LONGEST_TEXT * 3));
  return {
    statx: library.func('int statx(int, uintptr_t, int, uint32_t, uintptr_t)'),
    write: library.func('intptr_t write(int, uintptr_t, size_t)'),
    addressOf: (memory) => koffi.address(memory),
    result,
    resultAt: koffi.address(result),
    bytes,
    bytesAt: koffi.address(bytes),
    unpatched: String(writeSync).includes('binding.writeString(') ? writeSync : undefined,
  };
}

/** Undefined on other systems, and where the kernel's file is not the one that `fs` told of, as under a mocked `fs`. */
export function directFile(fd: number, inode: bigint, path: string): DirectFile | undefined {
  if (loaded === undefined) loaded = load();
  if (loaded === null) return undefined;
  const { statx, write, addressOf, result, resultAt, bytes, bytesAt, unpatched } = loaded;
  const name = Buffer.from(new ArrayBuffer(Buffer.byteLength(path) + 1));
  const nameAt = addressOf(name);
  // Until the path is written there, the name is empty, which stands for the descriptor.
  const isKnown = statx(fd, nameAt, AT_EMPTY_PATH, STATX_INO_AND_SIZE, resultAt) === 0;
  if (!isKnown || result[INODE] !== inode) return undefined;
  const device = result[DEVICE];
  name.write(path);
  return {
    name,
    sizeAtPath() {
      const isThere = statx(AT_FDCWD, nameAt, 0, STATX_INO_AND_SIZE, resultAt) === 0;
      return isThere && result[INODE] === inode && result[DEVICE] === device ? Number(result[SIZE]) : -1;
    },
    write(data) {
      if (typeof data !== 'string' || data.length > LONGEST_TEXT || writeSync !== unpatched) return writeAll(fd, data);
      const length = encoder.encodeInto(data, bytes).written;
      const done = write(fd, bytesAt, length);
      // Node tries again, and so gives a failure its usual form.
      if (done !== length) writeRest(fd, bytes.subarray(0, length), Math.max(0, done));
    },
  };
}
