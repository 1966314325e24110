import { execFileSync } from 'node:child_process';
import { constants, mkdtempSync, openSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { StreamName } from '../../core/process-state';
import { isOtherRuntime } from '../../host/binding';
import type { WindowSize } from '../../host/stdio/pseudo-terminal';
import { real } from '../../host/stdio/streams';

/** What a child's stdout or stderr leads to. */
export interface Pipe {
  readonly writeEnd: number;
  read(): AsyncIterable<Buffer>;
}

/**
 * Real pipes for a child's stdout and stderr, or undefined where they can't be had. Node's own are socket pairs, on
 * which a script's `echo > /dev/stderr` fails.
 */
export function realPipes(): [Pipe, Pipe] | undefined {
  // A Socket of Bun's or Deno's can't read from a descriptor.
  if (isOtherRuntime) return undefined;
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
  return { writeEnd: openSync(path, constants.O_WRONLY), read: () => new Socket({ fd, writable: false }) };
}

/** The size of the command's own terminal, or else what the variables say, or else the usual one. */
function windowSize(name: StreamName): WindowSize {
  const { columns, rows } = [real[name], real.stdout, real.stderr].find(({ stream }) => stream.isTTY)?.stream ?? {};
  const { COLUMNS, LINES } = process.env;
  return { columns: columns || Number(COLUMNS) || 80, rows: rows || Number(LINES) || 24 };
}

/** Pseudo-terminals for a child's stdout and stderr, which follow the size of the command's window. */
export function terminals(): [Pipe, Pipe] {
  const { PseudoTerminal } =
    require('../../host/stdio/pseudo-terminal') as typeof import('../../host/stdio/pseudo-terminal');
  const [out, err] = [new PseudoTerminal(windowSize('stdout')), new PseudoTerminal(windowSize('stderr'))];
  const resize = (): void => {
    out.resize(windowSize('stdout'));
    err.resize(windowSize('stderr'));
    // The real terminal has signalled the process group already, but the program may have asked for the size too soon.
    process.kill(0, 'SIGWINCH');
  };
  for (const { stream } of [real.stdout, real.stderr]) if (stream.isTTY) stream.on('resize', resize);
  return [out, err];
}
