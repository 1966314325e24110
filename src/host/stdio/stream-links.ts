import { fstatSync, lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { StreamName } from '../../core/process-state';

const STREAM_PATH = new RegExp(`^/(?:dev/std(?:(out)|err)|(?:dev|proc/(?:self|${process.pid}))/fd/(?:(1)|2))$`);
/** As many as Linux follows. */
const MOST_LINKS = 40;

/**
 * The stream that a path stands for: `/dev/stdout`, `/dev/fd/2`, or a link to one, as container images make of a log
 * file. The links are followed one by one, since at their end is the pipe or terminal that both streams may share.
 */
export function streamAtPath(file: unknown): StreamName | undefined {
  if (typeof file !== 'string' && !Buffer.isBuffer(file) && !(file instanceof URL)) return undefined;
  try {
    let path = file instanceof URL ? decodeURIComponent(file.pathname) : String(file);
    for (let links = 0; links < MOST_LINKS; links++) {
      const found = path.includes('dev/') || path.includes('/fd/') ? STREAM_PATH.exec(resolve(path)) : null;
      if (found !== null) return (found[1] ?? found[2]) ? 'stdout' : 'stderr';
      if (!lstatSync(path, { bigint: true, throwIfNoEntry: false })?.isSymbolicLink()) return undefined;
      path = resolve(realpathSync(dirname(path)), readlinkSync(path));
    }
  } catch {
    // Opening it will give the program the error.
  }
  return undefined;
}

function identityOf(fd: number): string | undefined {
  try {
    const { dev, ino } = fstatSync(fd, { bigint: true });
    return `${dev} ${ino}`;
  } catch {
    return undefined;
  }
}

/** The descriptors that lead to stdout or stderr: 1, 2, and those that the program has opened on such a path. */
export class StreamLinks {
  readonly #opened = new Map<unknown, { name: StreamName; identity: string | undefined }>();

  add(fd: unknown, name: StreamName): void {
    if (typeof fd === 'number') this.#opened.set(fd, { name, identity: identityOf(fd) });
  }

  streamOf(fd: unknown): StreamName | undefined {
    if (fd === 1 || fd === 2) return fd === 1 ? 'stdout' : 'stderr';
    const link = this.#opened.size === 0 ? undefined : this.#opened.get(fd);
    // There are many ways to close a descriptor, and its number may belong to another file by now.
    if (link === undefined || link.identity === identityOf(fd as number)) return link?.name;
    this.#opened.delete(fd);
    return undefined;
  }
}
