import { uptime } from '../../host/descriptor';
import { loadOptional } from '../../host/optional';
import { Refusal, type Reporter, type Transport } from '../remote/transport';
import { bodyOf, LARGEST_MAIL, type Letterhead, subjectOf } from './letter';

export interface SmtpSettings {
  /** The file of nodemailer. */
  readonly driver: string;
  readonly servers: readonly { host: string; port: number }[];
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

const isPermanent = (error: unknown): boolean => Number((error as { responseCode?: number }).responseCode) >= 500;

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
  const sentAt: number[] = [];

  return {
    batchBytes: LARGEST_MAIL,
    portion({ count, isFull, age, isUrgent }) {
      if (buffer === 0) return { count: 1 };
      const isDue = isFull || isUrgent || age >= intervalMs;
      const hasSentMany = (uptime() - (sentAt.at(-STORM_MAILS) ?? Number.NEGATIVE_INFINITY)) * 1000 < intervalMs;
      if (!isDue && (count < buffer || hasSentMany)) return { wait: intervalMs - age };
      return { count: hasSentMany || count > Math.max(STORM_LINES, buffer * 5) ? count : Math.min(count, buffer) };
    },
    async send(items) {
      const mail = { from, to, cc, bcc, subject: subjectOf(letterhead, items), text: bodyOf(items) };
      const errors: unknown[] = [];
      for (const server of servers) {
        try {
          reporter.step(`sending to ${server.host}:${server.port}`);
          const { rejected } = await nodemailer
            .createTransport({ ...server, ...connection, ...timeouts })
            .sendMail(mail);
          if (rejected.length > 0) reporter.warn(new Error(`the mail was sent, but not to ${rejected.join(', ')}`));
          if (sentAt.push(uptime()) > STORM_MAILS) sentAt.shift();
          return;
        } catch (error) {
          errors.push(error);
        }
      }
      throw errors.find((error) => !isPermanent(error)) ?? new Refusal(errors[0]);
    },
    close: async () => {},
  };
}
