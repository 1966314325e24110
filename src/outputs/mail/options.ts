import type { Checked } from '../../config/check';
import { type Duration, type Kind, kind, listOf, seconds, text, word } from '../../config/kinds';
import { option } from '../../config/option';
import { rankOf } from '../../core/levels';
import { programName } from '../../host/lifecycle/program';
import type { Entry } from '../output';
import { REMOTE_OPTIONS, type RemoteOptions } from '../remote/options';
import type { Protocol } from '../remote/output';
import type { Letterhead } from './letter';

type Addresses = string | readonly string[];

/** Options of both mail outputs. */
export interface MailOptions extends RemoteOptions {
  from?: string;
  to?: Addresses;
  cc?: Addresses;
  bcc?: Addresses;
  /** Default `Log message from PROGRAM`. With `%L` in `messagePattern`, the mail's worst level leads it. */
  subject?: string;
  /** Seconds that a line may wait for others to join it. Default 60. */
  interval?: Duration;
}

export const address: Kind<string> = kind('an address on one line', (value) => {
  const typed = word.parse(value);
  return typed === undefined || /[\x00-\x1f\x7f]/.test(typed) ? undefined : typed;
});

/** The text on one line, so that it can't begin a header. */
export const oneLine = (value: string): string => value.replace(/[\x00-\x1f\x7f\x85\u2028\u2029]+/g, ' ').trim();

export const MAIL_OPTIONS = {
  from: option(address, "The sender's address."),
  to: option(listOf(address), 'The recipients.'),
  cc: option(listOf(address), 'The recipients of copies.'),
  bcc: option(listOf(address), 'The recipients of hidden copies.'),
  subject: option(text, 'The subject. Default "Log message from PROGRAM".'),
  interval: option(seconds, 'How long a line may wait for others to join it. Default 60 seconds.'),
  ...REMOTE_OPTIONS,
} satisfies Record<keyof MailOptions, unknown>;

export function letterheadOf({ from, to, cc, bcc, subject, interval = 60 }: Checked<typeof MAIL_OPTIONS>): Letterhead {
  const list = (addresses: string[] | undefined): string | undefined => addresses?.join(', ') || undefined;
  const line = oneLine(subject ?? `Log message from ${programName()}`);
  return { from, to: list(to), cc: list(cc), bcc: list(bcc), subject: line, intervalMs: interval * 1000 };
}

/** Spooled lines are only for the recipients that they were logged for. */
export function identityOf(type: string, way: string, { to, cc, bcc }: Letterhead): Protocol['identity'] {
  return { type, address: JSON.stringify([way, to, cc, bcc]) };
}

/** An item's payload is its level's rank, if `messagePattern` has put the level in the entry. */
export function levelPayload(entry: Entry): string {
  return String(rankOf(entry.level) ?? '');
}
