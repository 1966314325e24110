import { format } from 'node:util';
import { firstTimes } from '../../host/stdio/notices';
import type { Reporter } from '../remote/transport';

const LOOPBACK = /^(?:(?:.+\.)?localhost\.?|(?:::ffff:)?127(?:\.\d+){3}|::1)$/i;

/** Says, once for each server, that a password went in the clear to another machine, or that no login was asked for. */
export class LoginWatch {
  readonly #reporter: Reporter;
  readonly #isNew = firstTimes();

  constructor(reporter: Reporter) {
    this.#reporter = reporter;
  }

  /** nodemailer's options for one connection. Its result doesn't tell of TLS, but its log has each command. */
  optionsFor({ host, secure }: { host: string; secure: boolean }): object {
    let isPrivate = secure || LOOPBACK.test(host);
    let hasLoggedIn = false;
    const hear = (entry: { tnx?: string } | undefined, ...message: unknown[]): void => {
      if (entry?.tnx !== 'client') return;
      const command = format(...message);
      // If STARTTLS fails, nodemailer goes no further.
      if (command === 'STARTTLS') isPrivate = true;
      else if (command.startsWith('AUTH ')) {
        hasLoggedIn = true;
        if (!isPrivate && !command.startsWith('AUTH CRAM-MD5'))
          this.#say(`${host} offers no TLS, so the password was sent in the clear; set requireTLS to forbid that`);
      } else if (command.startsWith('MAIL FROM') && !hasLoggedIn) {
        this.#say(`'auth' has no effect, because ${host} offers no login`);
      }
    };
    const logger = { trace: hear, debug: hear, info: hear, warn: hear, error: hear, fatal: hear };
    return { logger, transactionLog: true };
  }

  #say(problem: string): void {
    if (this.#isNew(problem)) this.#reporter.warn(new Error(problem));
  }
}
