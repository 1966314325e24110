import { type Checked, optionError } from '../../config/check';
import { integer, kind, oneOf, size, word } from '../../config/kinds';
import { option } from '../../config/option';
import { RANK, severityOf } from '../../core/levels';
import type { LogRecord } from '../../core/record';
import { programName } from '../../host/lifecycle/program';
import { hostName } from '../../layout/identity';
import { isoTime } from '../../layout/time';
import type { Entry, OutputType } from '../output';
import { address } from './address';
import { type Framing, LEAST_ROOM } from './syslog-frames';
import { checkAddress, dumperOf, openSocketOutput, SOCKET_OPTIONS, type SocketOptions } from './type';

/** In the order of their numbers (RFC 5424, section 6.2.1). */
const FACILITIES = [
  ...(['kern', 'user', 'mail', 'daemon', 'auth', 'syslog', 'lpr', 'news'] as const),
  ...(['uucp', 'cron', 'authpriv', 'ftp', 'ntp', 'audit', 'alert', 'clock'] as const),
  ...(['local0', 'local1', 'local2', 'local3', 'local4', 'local5', 'local6', 'local7'] as const),
];

/** Options of the `syslog` output. The port is 514 by default, and 6514 with `tls`. */
export interface SyslogOptions extends SocketOptions {
  /** Default `user`. */
  facility?: (typeof FACILITIES)[number] | number;
  /** Default: the script's base name. */
  appName?: string;
  /** The most bytes in a message, with its header; a longer one goes as several. Default 199,000. */
  maxMessage?: number | string;
  /** How messages are told apart on a stream: by their length in front, or by a newline behind. Default `octets`. */
  framing?: 'octets' | 'newline';
}

const facilityName = oneOf(FACILITIES);

const OPTIONS = {
  ...SOCKET_OPTIONS,
  facility: option(
    kind(`${facilityName.expects}, or its number`, (value) => {
      const name = facilityName.parse(value);
      return name === undefined ? integer(0, FACILITIES.length - 1).parse(value) : FACILITIES.indexOf(name);
    }),
    'The facility of each message. Default user.',
  ),
  appName: option(word, "The sender's name. Default: the script's base name."),
  maxMessage: option(size, 'The most bytes in a message; a longer one goes as several. Default 199000.'),
  framing: option(oneOf(['octets', 'newline']), 'How messages are told apart on a stream. Default octets.'),
};

type Settings = Checked<typeof OPTIONS>;

/** After a frame of more than 200,000 bytes, rsyslog no longer tells the messages that follow apart. */
const DEFAULT_MAX_MESSAGE = 199_000;

/** A header field is printable ASCII with no spaces. */
const field = (text: string, longest: number): string => text.replace(/[^!-~]/g, '_').slice(0, longest) || '-';

function withPort(settings: Settings): Settings {
  return settings.path === undefined ? { port: settings.proto === 'tls' ? 6514 : 514, ...settings } : settings;
}

/** Gives a function that makes a message's header, up to and with the space before its text. */
function headerMaker({ facility = FACILITIES.indexOf('user'), appName = programName() }: Settings) {
  const sender = `${field(hostName(), 255)} ${field(appName, 48)} ${process.pid}`;
  return (severity: number, time: number): string => `<${facility * 8 + severity}>1 ${isoTime(time)} ${sender} - - `;
}

export const syslogType: OutputType<Settings> = {
  options: OPTIONS,
  address,
  // The framing keeps a message's lines together, so a stack stays with its error.
  routeDefaults: { format: '%m', multiline: 'raw' },
  validate(settings) {
    const { proto, framing, maxMessage = DEFAULT_MAX_MESSAGE } = settings;
    const least = headerMaker(settings)(RANK.debug, 0).length + LEAST_ROOM;
    checkAddress(withPort(settings));
    if (proto === 'udp' && framing !== undefined)
      throw optionError([], "'framing' is for a stream; on UDP each message has a datagram of its own");
    if (maxMessage < least)
      throw optionError([], `'maxMessage' counts the header too, and must be at least ${least} bytes here`);
  },
  open(settings, host) {
    const { proto, framing: style = proto === 'udp' ? 'none' : 'octets', maxMessage = DEFAULT_MAX_MESSAGE } = settings;
    const framing: Framing = { style, maxMessage };
    const headerOf = headerMaker(settings);
    const dump = dumperOf(settings);
    const payload = (entry: Entry, record: LogRecord): string => {
      const header = headerOf(severityOf(RANK[record.level]), record.time);
      return dump === undefined ? header : `${header}\n${dump(entry)}`;
    };
    return openSocketOutput('syslog', { ...withPort(settings), framing }, payload, host);
  },
};
