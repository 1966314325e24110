import { accessSync, constants } from 'node:fs';
import { type Checked, required } from '../../config/check';
import { type Kind, listOf, size, text, word } from '../../config/kinds';
import { option } from '../../config/option';
import { absolutePath } from '../../config/paths';
import type { OutputType } from '../output';
import { checkSpool, headerPairs, timeoutMs } from '../remote/options';
import { RemoteOutput } from '../remote/output';
import { LARGEST_MAIL } from './letter';
import { address, identityOf, letterheadOf, levelPayload, MAIL_OPTIONS, type MailOptions, oneLine } from './options';

/** Options of the `sendmail` output. One recipient is required. */
export interface SendmailOptions extends MailOptions {
  /** The program. Default `/usr/sbin/sendmail`. */
  sendmail?: string;
  /** Its arguments; a string is cut at white space. Default `-t`. */
  params?: string | readonly string[];
  /** The envelope's sender, passed as `-f`. */
  sender?: string;
  /** More headers, as `Name: value` or by name. */
  header?: string | readonly string[] | Readonly<Record<string, string>>;
  /** Bytes a mail; 0 sends each line. Default 1 MiB. */
  maxSize?: number | string;
}

const headers: Kind<[string, string][]> = {
  expects: "headers: 'Name: value', a list of those, or a map",
  takesObject: true,
  parse(value) {
    const pairs = headerPairs(value);
    if (!pairs?.every(([name]) => /^[!-9;-~]+$/.test(name))) return undefined;
    return pairs.map(([name, item]) => [name, oneLine(String(item))]);
  },
};

const OPTIONS = {
  sendmail: option(word, 'The program. Default /usr/sbin/sendmail.'),
  params: option(listOf(text, /\s+/), "The program's arguments. Default -t."),
  sender: option(address, "The envelope's sender, passed as -f."),
  header: option(headers, 'More headers for each mail.'),
  maxSize: option(size, 'The most bytes in a mail; 0 sends each line. Default 1m.'),
  ...MAIL_OPTIONS,
} satisfies Record<keyof SendmailOptions, unknown>;

export const sendmailType: OutputType<Checked<typeof OPTIONS>> = {
  options: OPTIONS,
  validate({ to, cc, bcc, ...rest }) {
    required('to', to ?? cc ?? bcc);
    checkSpool(rest);
  },
  open(options, host) {
    const { sendmail = '/usr/sbin/sendmail', params = ['-t'], sender, header = [], maxSize = LARGEST_MAIL } = options;
    const isPath = /[/\\]/.test(sendmail);
    const program = isPath ? absolutePath(sendmail) : sendmail;
    if (isPath) accessSync(program, constants.X_OK);
    const args = sender === undefined ? params : [...params, '-f', sender];
    const settings = {
      program,
      args,
      headers: header,
      maxSize,
      timeoutMs: timeoutMs(options),
      letterhead: letterheadOf(options),
    };
    const label = { name: `sendmail ${program}`, secrets: [] };
    const identity = identityOf('sendmail', label.name, settings.letterhead);
    return new RemoteOutput(
      { label, identity, via: { protocol: 'sendmail', settings }, payload: levelPayload },
      options,
      host,
    );
  },
};
