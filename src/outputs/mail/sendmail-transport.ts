import { once } from 'node:events';
import { afterInterval, Denied, inTime, Refusal, type Reporter, type Transport, TryLater } from '../remote/transport';
import { bodyOf, type Letterhead, subjectOf } from './letter';
import { composeMail } from './mime';

interface SendmailSettings {
  readonly program: string;
  readonly args: readonly string[];
  readonly headers: readonly [string, string][];
  readonly maxSize: number;
  readonly timeoutMs: number;
  readonly letterhead: Letterhead;
}

/** The statuses by which sendmail asks for another try, and says that its login was refused (sysexits.h). */
const EX_TEMPFAIL = 75;
const EX_NOPERM = 77;

export function openSendmail(
  { program, args, headers, maxSize, timeoutMs, letterhead }: SendmailSettings,
  reporter: Reporter,
): Transport {
  const { from, to, cc, bcc, intervalMs } = letterhead;
  return {
    batchBytes: maxSize,
    portion: (waiting) => afterInterval(waiting, intervalMs),
    async send(items) {
      const head = Object.entries({ From: from, To: to, Cc: cc, Bcc: bcc, Subject: subjectOf(letterhead, items) });
      const input = composeMail([...head, ...headers], bodyOf(items));
      reporter.step('running it');
      await run(program, args, input, timeoutMs);
    },
    close: async () => {},
  };
}

async function run(program: string, args: readonly string[], input: string, timeoutMs: number): Promise<void> {
  const { spawn } = require('node:child_process') as typeof import('node:child_process');
  const child = spawn(program, args, { stdio: ['pipe', 'ignore', 'pipe'] });
  let complaint = '';
  child.stderr.on('data', (chunk) => {
    complaint = (complaint + chunk).slice(0, 500);
  });
  // If it stops reading, its status says why.
  child.stdin.on('error', () => {}).end(input);
  try {
    // Not 'close': sendmail may leave a child of its own holding stderr while it delivers.
    const [status, signal] = await inTime(timeoutMs, 'exit', once(child, 'exit'));
    if (status === 0) return;
    const failure = new Error(`it ended with ${signal ?? `status ${status}`}: ${complaint.trim()}`);
    if (status === null) throw failure;
    if (status === EX_TEMPFAIL) throw new TryLater(failure);
    throw status === EX_NOPERM ? new Denied(failure) : new Refusal(failure);
  } finally {
    child.kill('SIGKILL');
  }
}
