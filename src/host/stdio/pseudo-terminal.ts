import { on } from 'node:events';
import { closeSync, constants, readSync } from 'node:fs';
import { ReadStream } from 'node:tty';
import { codeOf, failure, TielogError } from '../../core/errors';
import { isOtherRuntime } from '../binding';
import { errorCode, type Koffi, withKoffi } from '../koffi';
import { needOptional } from '../optional';

export interface WindowSize {
  readonly columns: number;
  readonly rows: number;
}

// The same on Linux, macOS and the BSDs.
const F_SETFD = 2;
const F_SETFL = 4;
const FD_CLOEXEC = 1;
const TCSANOW = 0;
const TIOCSWINSZ = process.platform === 'linux' && !/^(?:ppc|mips)/.test(process.arch) ? 0x5414 : 0x80087467;
/** More than any system's `struct termios`, which is only passed from one call to the next. */
const TERMIOS_BYTES = 256;

type Call = (...args: unknown[]) => number;

function loadCalls(koffi: Koffi) {
  const libc = koffi.load(null);
  const openpty = 'int openpty(void *master, void *slave, void *name, void *termios, void *size)';
  const findOpenpty = (): Call => {
    try {
      return libc.func<Call>(openpty);
    } catch {
      // Before glibc 2.34, and on the BSDs, it is in a library of its own.
      return koffi.load(process.platform === 'linux' ? 'libutil.so.1' : 'libutil.so').func<Call>(openpty);
    }
  };
  return {
    koffi,
    openpty: findOpenpty(),
    dup: libc.func<Call>('int dup(int fd)'),
    fcntl: libc.func<Call>('int fcntl(int fd, int command, ...)'),
    ioctl: libc.func<Call>('int ioctl(int fd, unsigned long request, ...)'),
    tcgetattr: libc.func<Call>('int tcgetattr(int fd, void *termios)'),
    cfmakeraw: libc.func<Call>('void cfmakeraw(void *termios)'),
    tcsetattr: libc.func<Call>('int tcsetattr(int fd, int when, void *termios)'),
  };
}

const winsize = ({ rows, columns }: WindowSize): Uint16Array => Uint16Array.of(rows, columns, 0, 0);

/** A terminal for a child to write to. It passes bytes on as they are, and is nobody's controlling terminal. */
export class PseudoTerminal {
  /** The child's end. */
  readonly writeEnd: number;
  readonly #calls: ReturnType<typeof loadCalls>;
  readonly #stream: ReadStream;
  /** A second descriptor of our end, since the stream closes its own. Undefined once this is closed too. */
  #master: number | undefined;

  /** Throws if the system has none to give. */
  constructor(size: WindowSize) {
    if (process.platform === 'win32' || isOtherRuntime)
      throw new TielogError('EDEPENDENCY', '--tty needs Node on a Unix system; here there are no pseudo-terminals');
    needOptional('koffi', '--tty');
    const [master, slave] = [new Int32Array(1), new Int32Array(1)];
    try {
      this.#calls = withKoffi(loadCalls);
      const { koffi } = this.#calls;
      if (this.#calls.openpty(master, slave, null, null, winsize(size)) !== 0) {
        throw new Error(errorCode(koffi, koffi.errno()));
      }
    } catch (error) {
      throw failure('--tty cannot open a pseudo-terminal', error);
    }
    const { dup, fcntl, tcgetattr, cfmakeraw, tcsetattr } = this.#calls;
    this.writeEnd = slave[0] as number;
    this.#master = dup(master[0]);
    for (const fd of [master[0], this.#master, this.writeEnd]) fcntl(fd, F_SETFD, 'int', FD_CLOEXEC);
    fcntl(this.#master, F_SETFL, 'int', constants.O_NONBLOCK);
    const termios = Buffer.alloc(TERMIOS_BYTES);
    tcgetattr(this.writeEnd, termios);
    cfmakeraw(termios);
    tcsetattr(this.writeEnd, TCSANOW, termios);
    this.#stream = new ReadStream(master[0] as number);
  }

  resize(size: WindowSize): void {
    if (this.#master !== undefined) this.#calls.ioctl(this.#master, TIOCSWINSZ, 'void *', winsize(size));
  }

  /** What is written to it, until the last writer has closed it. The system tells of that with EIO. */
  async *read(): AsyncGenerator<Buffer> {
    const master = this.#master as number;
    try {
      for await (const [chunk] of on(this.#stream, 'data', { close: ['end'] })) yield chunk as Buffer;
      // libuv takes a hang-up after a short read for the end, but a terminal's reads are always short.
      for (;;) {
        const chunk = Buffer.allocUnsafe(4096);
        const length = readSync(master, chunk);
        if (length === 0) return;
        yield chunk.subarray(0, length);
      }
    } catch (error) {
      if (codeOf(error) !== 'EIO' && codeOf(error) !== 'EAGAIN') throw error;
    } finally {
      this.#master = undefined;
      this.#stream.destroy();
      closeSync(master);
    }
  }
}
