import { findKoffi } from './koffi';

// Linux's statx(2), whose constants and layout are the same on every processor.
const AT_FDCWD = -100;
const AT_EMPTY_PATH = 0x1000;
const STATX_INO_AND_SIZE = 0x300;
/** Places in `struct statx`, counted in 64-bit words. */
const [INODE, SIZE, DEVICE, WORDS] = [4, 5, 17, 32];

type Statx = (folder: number, path: Buffer, flags: number, mask: number, result: BigUint64Array) => number;

let loaded: Statx | null | undefined;

function loadStatx(): Statx | null {
  try {
    if (process.platform !== 'linux') return null;
    return findKoffi().load(null).func<Statx>('int statx(int, const void *, int, uint32_t, void *)');
  } catch {
    return null; // The C library is too old to have it.
  }
}

/**
 * Gives a function that tells the size of the open file `fd` if it is still at `path`, and else -1. It takes about half
 * the time of `fs.statSync`, which builds an object with four dates. Undefined where the system has no such call.
 */
export function sizeProbe(fd: number, path: string): (() => number) | undefined {
  if (loaded === undefined) loaded = loadStatx();
  const statx = loaded;
  const result = new BigUint64Array(new ArrayBuffer(WORDS * 8));
  if (statx === null || statx(fd, Buffer.from('\0'), AT_EMPTY_PATH, STATX_INO_AND_SIZE, result) !== 0) return undefined;
  const [inode, device] = [result[INODE], result[DEVICE]];
  const name = Buffer.from(`${path}\0`);
  return () =>
    statx(AT_FDCWD, name, 0, STATX_INO_AND_SIZE, result) === 0 && result[INODE] === inode && result[DEVICE] === device
      ? Number(result[SIZE])
      : -1;
}
