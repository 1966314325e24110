import { writeSync } from 'node:fs';
import { type Koffi, withKoffi } from '../koffi';
import { writeAll, writeRest } from './descriptor';

// Linux's statx(2), whose constants and layout are the same on every processor.
const AT_FDCWD = -100;
const AT_EMPTY_PATH = 0x1000;
const STATX_INO_AND_SIZE = 0x300;
/** Places in `struct statx`, counted in 64-bit words. */
const [INODE, SIZE, DEVICE, WORDS] = [4, 5, 17, 32];
/** On longer text the saving is too small to matter. */
const LONGEST_TEXT = 4096;
/** The global `Buffer` is a getter. */
const { byteLength } = Buffer;

/**
 * The two system calls of each line, made without `node:fs`. The write takes a fifth less time than through `writeAll`,
 * and together with the `statx`, which `maxSize` needs for every line, two fifths less.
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
  /** koffi passes the whole text as UTF-8, with any NULs in it, and U+FFFD for half a surrogate pair. */
  write(fd: number, text: string, length: number): number;
  addressOf(memory: ArrayBufferView): bigint;
  /** An ArrayBuffer's memory never moves, and koffi takes an address faster than a buffer. */
  readonly result: BigUint64Array;
  readonly resultAt: bigint;
  /** Node's own `fs.writeSync`, if it had not been patched. A patch must go on seeing every write. */
  readonly unpatched: unknown;
}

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
  return {
    statx: library.func('int statx(int, uintptr_t, int, uint32_t, uintptr_t)'),
    write: library.func('intptr_t write(int, const char *, size_t)'),
    addressOf: (memory) => koffi.address(memory),
    result,
    resultAt: koffi.address(result),
    unpatched: String(writeSync).includes('binding.writeString(') ? writeSync : undefined,
  };
}

/** Undefined on other systems, and where the kernel's file is not the one that `fs` told of, as under a mocked `fs`. */
export function directFile(fd: number, inode: bigint, path: string): DirectFile | undefined {
  if (loaded === undefined) loaded = load();
  if (loaded === null) return undefined;
  const { statx, write, addressOf, result, resultAt, unpatched } = loaded;
  const name = Buffer.from(new ArrayBuffer(byteLength(path) + 1));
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
      const length = byteLength(data);
      const done = write(fd, data, length);
      // Node tries again, and so gives a failure its usual form.
      if (done !== length) writeRest(fd, Buffer.from(data), Math.max(0, done));
    },
  };
}
