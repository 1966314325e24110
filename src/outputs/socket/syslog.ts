import type { Checked } from '../../config/check';
import { integer, kind, oneOf, word } from '../../config/kinds';
import { RANK, severityOf } from '../../core/levels';
import type { LogRecord } from '../../core/record';
import { withoutLineEnd } from '../../core/terminal-text';
import { programName } from '../../host/program';
import { isoTime } from '../../layout/formats';
import { hostName } from '../../layout/identity';
import type { Entry, OutputType } from '../output';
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
}

const facilityName = oneOf(FACILITIES);

const OPTIONS = {
  ...SOCKET_OPTIONS,
  facility: kind(`${facilityName.expects}, or its number`, (value) => {
    const name = facilityName.parse(value);
    return name === undefined ? integer(0, FACILITIES.length - 1).parse(value) : FACILITIES.indexOf(name);
  }),
  appName: word,
};

/** A header field is printable ASCII with no spaces. */
const field = (text: string, longest: number): string => text.replace(/[^!-~]/g, '_').slice(0, longest) || '-';

function withPort(settings: Checked<typeof OPTIONS>): Checked<typeof OPTIONS> {
  return settings.path === undefined ? { port: settings.proto === 'tls' ? 6514 : 514, ...settings } : settings;
}

export const syslogType: OutputType<Checked<typeof OPTIONS>> = {
  options: OPTIONS,
  routeDefaults: { format: '%m' },
  validate: (settings) => checkAddress(withPort(settings)),
  open(settings, host) {
    const { facility = FACILITIES.indexOf('user'), appName = programName(), proto } = settings;
    const sender = `${field(hostName(), 255)} ${field(appName, 48)} ${process.pid}`;
    const dump = dumperOf(settings);
    const payload = (entry: Entry, record: LogRecord): string => {
      const text = dump?.(entry) ?? entry.message;
      const priority = facility * 8 + severityOf(RANK[record.level]);
      const message = `<${priority}>1 ${isoTime(record.time)} ${sender} - - ${withoutLineEnd(text)}`;
      // On a stream the length comes first (RFC 6587), so a line break in a message can't begin another.
      return proto === 'udp' ? message : `${Buffer.byteLength(message)} ${message}`;
    };
    return openSocketOutput('syslog', withPort(settings), payload, host);
  },
};
