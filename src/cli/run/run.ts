import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync } from 'node:fs';
import { constants } from 'node:os';
import { basename, delimiter, join } from 'node:path';
import type { Readable } from 'node:stream';
import type { Wrap } from '../../capture/wrap/state';
import { codeOf, describe } from '../../core/errors';
import { processState } from '../../core/process-state';
import { warnOnStderr } from '../../host/stdio/notices';
import { real } from '../../host/stdio/streams';
import { logged } from '../../layout/identity';
import type { Flags } from '../arguments';
import { environmentFor, linkFor } from './children';
import { logDeath } from './death';
import { InheritedDescriptors } from './descriptors';
import { copy, finishWrap, remarkOnModules, wrapFor } from './lay-out';
import { realPipes, terminals } from './pipes';
import { SignalRelay } from './signals';

/** One folder of PATH that can't be searched makes the system call a missing program forbidden. */
function isNowhere(program: string): boolean {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return basename(program) === program && !folders.some((folder) => existsSync(join(folder, program)));
}

/** Windows runs these only through cmd, which would take parts of the arguments for commands. So the user must ask. */
function isBatchFile(program: string): boolean {
  if (process.platform !== 'win32') return false;
  const folders = ['', ...(process.env.PATH ?? '').split(delimiter)];
  const isFoundAs = (...ends: string[]): boolean =>
    folders.some((folder) => ends.some((end) => existsSync(join(folder, program + end))));
  return /\.(?:bat|cmd)$/i.test(program) || (isFoundAs('.bat', '.cmd') && !isFoundAs('.com', '.exe'));
}

/** Runs a program under a layout, and ends as it did. */
export async function run([program = '', ...args]: string[], flags: Flags): Promise<number> {
  if (isBatchFile(program)) {
    warnOnStderr(`cannot run ${program}: it is a batch file, so write: cmd /c ${program}`);
    return 126;
  }
  const inherited = new InheritedDescriptors();
  const pipes = flags.tty ? terminals() : realPipes();
  const wrapped = wrapFor(flags, process.env);
  if (!flags.preload && !`${args} ${process.env.NODE_OPTIONS}`.includes('register')) remarkOnModules(flags);
  const wrap = processState().wraps.at(-1) as Wrap;
  const link = linkFor(flags, pipes);
  const signals = new SignalRelay(() => child);
  const child: ChildProcess = spawn(program, args, {
    env: environmentFor(flags, link),
    stdio: ['inherit', pipes?.[0].writeEnd ?? 'pipe', pipes?.[1].writeEnd ?? 'pipe', ...inherited.stdio],
  });
  for (const { writeEnd } of pipes ?? []) closeSync(writeEnd);
  inherited.release();

  logged.pid = child.pid ?? process.pid;
  wrapped.logger.setPattern('%S', 'progname', basename(program));
  // As in a shell pipeline, this lasts until the program's own children have closed the pipes too.
  const copied = Promise.all([
    copy(pipes?.[0].read() ?? (child.stdout as Readable), 'stdout', wrapped, link.word),
    copy(pipes?.[1].read() ?? (child.stderr as Readable), 'stderr', wrapped, link.word),
  ]);
  const ended = (once(child, 'exit') as Promise<[number | null, NodeJS.Signals | null]>)
    .catch((error: unknown): [number, null] => {
      const isMissing = codeOf(error) === 'ENOENT' || (codeOf(error) === 'EACCES' && isNowhere(program));
      warnOnStderr(`cannot run ${program}: ${isMissing ? 'no such program' : describe(error)}`);
      return [isMissing ? 127 : 126, null];
    })
    .finally(() => signals.stop());

  const [[status, signal]] = await Promise.all([ended, copied]);
  const hasReaderGone = signal === 'SIGPIPE' && (real.stdout.closed ?? real.stderr.closed) !== undefined;
  if (signal !== null && !signals.received.has(signal) && !hasReaderGone) logDeath(basename(program), signal, wrap);
  await finishWrap(wrapped);
  if (signal === null) return status ?? 1;
  // Node ignores SIGPIPE and takes SIGUSR1 for its debugger, so for those the status is a shell's.
  if (signal !== 'SIGUSR1') process.kill(process.pid, signal);
  return 128 + constants.signals[signal];
}
