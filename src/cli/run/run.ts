import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync } from 'node:fs';
import { constants } from 'node:os';
import { basename, delimiter, join } from 'node:path';
import type { Readable } from 'node:stream';
import { isatty } from 'node:tty';
import { codeOf, describe } from '../../core/errors';
import { warnOnStderr } from '../../host/stdio/notices';
import type { Flags } from '../arguments';
import { copy, finishWrap, wrapFor } from './lay-out';
import { realPipes } from './pipes';

const PASSED_ON: NodeJS.Signals[] = ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2'];
const FROM_KEYBOARD: NodeJS.Signals[] = ['SIGINT', 'SIGQUIT'];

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
  const wrapped = wrapFor(flags);
  const pipes = realPipes();
  // On a terminal the keys signal the program too, and a second Ctrl-C often means "stop at once".
  const onTerminal = [0, 1, 2].some(isatty);
  const passOn = (signal: NodeJS.Signals): unknown =>
    (onTerminal && FROM_KEYBOARD.includes(signal)) || child.kill(signal);
  const signals = PASSED_ON.filter((signal) => signal in constants.signals);
  for (const signal of signals) process.on(signal, passOn);
  const child = spawn(program, args, {
    stdio: ['inherit', pipes?.[0].writeEnd ?? 'pipe', pipes?.[1].writeEnd ?? 'pipe'],
  });
  for (const { writeEnd } of pipes ?? []) closeSync(writeEnd);

  const pid = child.pid ?? process.pid;
  wrapped.logger
    .setPattern('%p', 'pid', pid)
    .setPattern('%P', 'pid', pid)
    .setPattern('%S', 'progname', basename(program));
  // As in a shell pipeline, this lasts until the program's own children have closed the pipes too.
  const copied = Promise.all([
    copy(pipes?.[0].reader ?? (child.stdout as Readable), 'stdout', wrapped),
    copy(pipes?.[1].reader ?? (child.stderr as Readable), 'stderr', wrapped),
  ]);
  const ended = (once(child, 'exit') as Promise<[number | null, NodeJS.Signals | null]>)
    .catch((error: unknown): [number, null] => {
      const isMissing = codeOf(error) === 'ENOENT' || (codeOf(error) === 'EACCES' && isNowhere(program));
      warnOnStderr(`cannot run ${program}: ${isMissing ? 'no such program' : describe(error)}`);
      return [isMissing ? 127 : 126, null];
    })
    .finally(() => {
      for (const signal of signals) process.off(signal, passOn);
    });

  const [[status, signal]] = await Promise.all([ended, copied]);
  await finishWrap(wrapped);
  if (signal === null) return status ?? 1;
  // Node ignores SIGPIPE and takes SIGUSR1 for its debugger, so for those the status is a shell's.
  if (signal !== 'SIGUSR1') process.kill(process.pid, signal);
  return 128 + constants.signals[signal];
}
