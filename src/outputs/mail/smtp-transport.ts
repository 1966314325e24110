import { codeOf } from '../../core/errors';
import { loadOptional } from '../../host/optional';
import { uptime } from '../../host/stdio/descriptor';
import { afterInterval, Denied, Refusal, type Reporter, type Transport, TryLater } from '../remote/transport';
import { bodyOf, LARGEST_MAIL, type Letterhead, subjectOf } from './letter';
import { foldable } from './mime';
import { LoginWatch } from './smtp-login';

interface SmtpSettings {
  /** The file of nodemailer. */
  readonly driver: string;
  readonly servers: readonly { host: string; port: number; secure: boolean }[];
  readonly connection: Record<string, unknown>;
  readonly buffer: number;
  readonly timeoutMs: number;
  readonly letterhead: Letterhead;
}

interface Nodemailer {
  createTransport(options: object): { sendMail(mail: object): Promise<{ rejected: unknown[] }> };
}

// A storm is more lines waiting than this, or more mails than this within one `interval`.
const STORM_LINES = 100;
const STORM_MAILS = 10;

/** The replies by which a server asks for a login, a better one, or TLS first (RFC 4954). */
const DENYING = [530, 534, 535, 538];

const replyOf = (error: unknown): number => Number((error as { responseCode?: number }).responseCode) || 0;

/** Whether the server refused the session and not this mail: at the greeting, STARTTLS or the login. */
const isAboutUs = (error: unknown): boolean =>
  DENYING.includes(replyOf(error)) || !['EENVELOPE', 'EMESSAGE'].includes(codeOf(error) ?? '');

/** What to throw once every server has failed. A temporary failure of any of them means another try. */
function failureOf(errors: readonly unknown[]): unknown {
  const temporary = errors.filter((error) => replyOf(error) < 500);
  // A server that is busy, or greylists, takes quick tries for abuse.
  const deferral = temporary.find((error) => replyOf(error) >= 400);
  if (deferral !== undefined) return new TryLater(deferral);
  if (temporary.length > 0) return temporary[0];
  const denial = errors.find(isAboutUs);
  return denial === undefined ? new Refusal(errors[0]) : new Denied(denial);
}

export function openSmtp(
  { driver, servers, connection, buffer, timeoutMs, letterhead }: SmtpSettings,
  reporter: Reporter,
): Transport {
  const { intervalMs, from, to, cc, bcc } = letterhead;
  const timeouts = {
    connectionTimeout: timeoutMs,
    greetingTimeout: timeoutMs,
    socketTimeout: timeoutMs,
    dnsTimeout: timeoutMs,
  };
  const nodemailer = loadOptional<Nodemailer>(driver);
  const logins = connection.auth === undefined ? undefined : new LoginWatch(reporter);
  const sentAt: number[] = [];

  return {
    batchBytes: LARGEST_MAIL,
    portion(waiting) {
      const { count } = waiting;
      if (buffer === 0) return { count: 1 };
      const due = afterInterval(waiting, intervalMs);
      const hasSentMany = (uptime() - (sentAt.at(-STORM_MAILS) ?? Number.NEGATIVE_INFINITY)) * 1000 < intervalMs;
      if ('wait' in due && (count < buffer || hasSentMany)) return due;
      return { count: hasSentMany || count > Math.max(STORM_LINES, buffer * 5) ? count : Math.min(count, buffer) };
    },
    async send(items) {
      const mail = { from, to, cc, bcc, subject: foldable(subjectOf(letterhead, items)), text: bodyOf(items) };
      const errors: unknown[] = [];
      for (const server of servers) {
        try {
          reporter.step(`sending to ${server.host}:${server.port}`);
          const { rejected } = await nodemailer
            .createTransport({ ...server, ...connection, ...timeouts, ...logins?.optionsFor(server) })
            .sendMail(mail);
          if (rejected.length > 0) reporter.warn(new Error(`the mail was sent, but not to ${rejected.join(', ')}`));
          if (sentAt.push(uptime()) > STORM_MAILS) sentAt.shift();
          return;
        } catch (error) {
          errors.push(error);
        }
      }
      throw failureOf(errors);
    },
    close: async () => {},
  };
}
