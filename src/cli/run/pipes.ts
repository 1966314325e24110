import { execFileSync } from 'node:child_process';
import { constants, mkdtempSync, openSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface Pipe {
  readonly reader: Socket;
  readonly writeEnd: number;
}

/**
 * Real pipes for a child's stdout and stderr, or undefined where they can't be had. Node's own are socket pairs, on
 * which a script's `echo > /dev/stderr` fails.
 */
export function realPipes(): [Pipe, Pipe] | undefined {
  // Bun's Socket reads nothing from a descriptor.
  if ('bun' in process.versions) return undefined;
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), 'tielog-'));
    const [out, err] = [join(folder, 'out'), join(folder, 'err')];
    execFileSync('mkfifo', [out, err], { stdio: 'ignore' });
    return [openPipe(out), openPipe(err)];
  } catch {
    return undefined;
  } finally {
    if (folder !== undefined) rmSync(folder, { recursive: true, force: true });
  }
}

function openPipe(path: string): Pipe {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  return { writeEnd: openSync(path, constants.O_WRONLY), reader: new Socket({ fd, writable: false }) };
}
