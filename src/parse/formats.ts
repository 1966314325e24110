import { LEVELS, type Level, RANK, rankOfField } from '../core/levels';
import { LEVEL_WORD } from './level-word';
import { anyOf, atStart, fieldsBy } from './named-groups';
import { GLOG_STAMP, type StampForm } from './stamps';

/** A program's own way to begin a line. To add one, add a row: a test reads each row's sample. */
export interface Format {
  readonly name: string;
  readonly sample: string;
  /**
   * Matches from the line's start, in a time that is linear in the line's length. The message is the rest of the line, unless there is a group
   * `message`. The groups `stamp` and `level` are those parts, and any other group is a field.
   */
  readonly pattern: RegExp;
  /** The line tells of a request, whose `method`, `url` and `status` make the message and the level. */
  readonly isRequest?: true;
  /** Where the group `level` holds a mark and not a name. */
  readonly marks?: Readonly<Record<string, Level>>;
  /** Where the stamp has a form that no other program uses. */
  readonly stamp?: StampForm;
  /** Other text has such lines too, so they count only in a file that is mostly of them. */
  readonly isWeak?: true;
}

const METHODS = 'GET|POST|PUT|PATCH|DELETE|HEAD|OPTIONS|CONNECT|TRACE';
const REQUEST = String.raw`(?<method>${METHODS}) (?<url>(?:[/*]|https?:)\S{0,8192})`;
const STATUS = String.raw`(?<status>[1-5]\d\d|-)`;
const BYTES = String.raw`(?<bytes>\d{1,16}|-)`;
const MS = String.raw`(?<ms>\d{1,12}(?:\.\d{1,6})?|-) ms`;
const QUOTED = String.raw`(?:[^"\\]|\\.){0,8192}`;

/** What PostgreSQL writes before a line's label: by default, on Debian and Amazon RDS, and as pgBadger advises. */
export const POSTGRES_PREFIX = [
  String.raw`(?<stamp>\d{4}-[-\d]{5} [\d:.]{8,12} [-+\w]{3,5})(?: |:(?::@|(?<client>\S{1,200})):)`,
  String.raw`\[(?<pid>\d{1,7})(?:-\d{1,9})?\]:? ?(?:\[\d{1,9}-\d{1,4}\] )?(?:(?<user>\S{1,200}) )?`,
].join('');
export const POSTGRES_LEVEL = String.raw`DEBUG\d?|INFO|NOTICE|WARNING|ERROR|LOG|FATAL|PANIC`;

/** The words that a format's line may begin with, and that have a space or a colon after them. */
export const FORMAT_WORDS = [...METHODS.split('|'), 'npm', 'Started', 'localhost', 'trce', 'dbug', 'fail'];

export const FORMATS: readonly Format[] = [
  {
    name: 'the common and combined access logs',
    isRequest: true,
    sample: '10.0.0.7 - ann [21/Dec/2026:11:25:35 +0000] "GET /cart HTTP/1.1" 502 12 "-" "curl/8.5.0"',
    pattern: atStart(
      String.raw`(?:(?:(?<host>[\w.-]+:\d+) )?(?<address>\S+) \S+ (?<user>\S+(?: \w+)?) )?\[(?<stamp>[^\]]{20,40})\] `,
      String.raw`"(?:(?<method>[A-Z]{3,20}) (?<url>\S{1,8192}) HTTP/[\d.]{1,3}|(?<request>${QUOTED}))" ${STATUS} ${BYTES}`,
      `(?: "(?<referrer>${QUOTED})" "(?<userAgent>${QUOTED})")?(?: (?<extra>.*))?$`,
    ),
  },
  {
    name: "morgan's dev",
    isRequest: true,
    sample: 'GET /cart 502 3.141 ms - 12',
    pattern: atStart(`${REQUEST} ${STATUS} ${MS} - ${BYTES}$`),
  },
  {
    name: "morgan's tiny",
    isRequest: true,
    sample: 'GET /cart 502 12 - 3.141 ms',
    pattern: atStart(`${REQUEST} ${STATUS} ${BYTES} - ${MS}$`),
  },
  {
    name: "morgan's short",
    isRequest: true,
    sample: '::1 - GET /cart HTTP/1.1 502 12 - 3.141 ms',
    pattern: atStart(String.raw`(?<address>\S+) (?<user>\S+) ${REQUEST} HTTP/[\d.]{1,3} ${STATUS} ${BYTES} - ${MS}$`),
  },
  {
    name: 'Gin',
    isRequest: true,
    sample: '[GIN] 2026/12/21 - 11:25:35 | 502 |     3.141ms |        10.0.0.7 | GET      "/cart"',
    pattern: atStart(
      String.raw`\[GIN\] (?<stamp>[\d/]{10} - [\d:]{8}) \| ${STATUS} \| {1,20}(?<took>\S{1,20}) \| {1,20}(?<address>\S{1,50}) \| `,
      String.raw`(?<method>${METHODS}) {1,8}"(?<url>\S{1,8192})"$`,
    ),
  },
  {
    name: 'glog and klog',
    sample: 'E1221 11:25:35.042917      77 main.go:3] no disk',
    pattern:
      /^(?<level>[IWEF])(?<stamp>(?:\d{4}){1,2} \d\d:\d\d:\d\d\.\d{6}) (?: {0,8}(?<thread>\d{1,20}) (?<caller>[^\]\s]{1,200})\] ?)?/,
    stamp: GLOG_STAMP,
  },
  {
    name: 'Chromium and Electron',
    sample: '[77:78:1221/112535.042917:ERROR:disk.cc(3)] no disk',
    pattern:
      /^\[(?:(?<pid>\d{1,7}):)?(?:(?<thread>\d{1,20}):)?(?<stamp>\d{4}\/[\d.]{6,13}):(?<level>VERBOSE|INFO|WARNING|ERROR|FATAL)\d?:(?<caller>[^\]\s]{1,200})\] ?/,
    stamp: GLOG_STAMP,
  },
  {
    name: "Android's logcat",
    sample: '12-21 11:25:35.042  1702  2395 E Disk    : no disk',
    pattern:
      /^(?<stamp>(?:\d{4}-)?\d\d-\d\d [\d:.]{12,15}) {1,6}(?<pid>\d{1,7}) {1,6}(?<thread>\d{1,7}) (?<level>[VDIWEF]) (?:(?<logger>[^:]{0,100}[^: ]) {0,20}:(?: |$))?/,
  },
  {
    name: "Android's logcat -v time",
    sample: '12-21 11:25:35.042 E/Disk    ( 1702): no disk',
    pattern:
      /^(?:(?<stamp>\d\d-\d\d [\d:.]{12}) )?(?<level>[VDIWEF])\/(?<logger>[^(]{0,100}[^( ]) {0,20}\( {0,6}(?<pid>\d{1,7})\): /,
  },
  {
    name: 'Redis',
    sample: '77:M 21 Dec 2026 11:25:35.042 # no disk',
    pattern: /^(?<pid>\d{1,7}):(?<role>[MSCX]) (?<stamp>\d\d \w{3} (?:\d{4} )?[\d:.]{12}) (?<level>[-.*#]) /,
    marks: { '.': 'debug', '-': 'debug', '*': 'notice', '#': 'warning' },
  },
  {
    name: 'PostgreSQL',
    sample: '2026-12-21 11:25:35.042 UTC [77] ann@shop ERROR:  no disk',
    pattern: atStart(`${POSTGRES_PREFIX}(?<level>${POSTGRES_LEVEL}): {2}`),
  },
  {
    name: 'MySQL and MariaDB',
    sample: '2026-12-21T11:25:35.042917Z 0 [ERROR] no disk',
    pattern:
      /^(?<stamp>\d{4}-[-\d]{5}[ T][ \d][-+\d:.Z]{7,21}) (?<thread>\d{1,20}) \[(?<level>Note|System|Warning|ERROR)\] /,
  },
  {
    name: "Ruby's Logger",
    sample: 'E, [2026-12-21T11:25:35.042917 #77] ERROR -- shop: no disk',
    pattern:
      /^[DIWEF], \[(?<stamp>\d[-\d:.T]{10,30}) ?#(?<pid>\d{1,10})\] {1,2}(?<level>DEBUG|INFO|WARN|ERROR|FATAL) -- (?:(?<logger>[^:]{0,100}): ?)?/,
  },
  {
    name: "Rails' requests",
    sample: 'Started GET "/cart" for 10.0.0.7 at 2026-12-21 11:25:35 +0000',
    pattern:
      /^(?<message>Started [A-Z]{3,7} "\S{1,8192}") for (?<address>\S{1,50}) at (?<stamp>[-\d]{10} [\d:]{8} [-+]\d{4})$/,
  },
  {
    name: 'java.util.logging, which has the level and the message on the next line',
    sample: 'Dec 21, 2026 11:25:35 AM com.shop.Disk write',
    // A class and a method. Any other two words are a message.
    pattern:
      /^(?<stamp>[A-Z][a-z]{2} \d\d, \d{4} [\d:]{7,8}\s[AP]M) (?<logger>[\w.]{1,200}\.[A-Z][\w$]{0,100} [\w<>$]{1,100}|\w{1,100} main)$/,
  },
  {
    name: 'Nest',
    sample: '[Nest] 77  - 12/21/2026, 11:25:35 AM   ERROR [Shop] no disk',
    pattern: atStart(
      String.raw`\[Nest\] (?<pid>\d{1,10}) {1,4}- (?<stamp>[^\n[]{0,50}?) {1,8}(?<level>${LEVEL_WORD.toUpperCase()}|LOG) `,
      String.raw`(?:\[(?<logger>[^\]\n]{1,100})\] )?`,
    ),
  },
  {
    name: 'npm',
    sample: 'npm error no disk',
    pattern: atStart(String.raw`npm (?<level>${LEVEL_WORD}|ERR|WARN|http|verb|sill|timing)!?(?:\s|$)`),
  },
  {
    name: "npm's debug log",
    isWeak: true,
    sample: '12 error no disk',
    pattern: /^\d{1,7} (?<level>silly|verbose|timing|http|info|notice|warn|error)(?: |$)/,
  },
  {
    name: 'dmesg, whose stamp counts from the boot and so stays in the message',
    isWeak: true,
    sample: '[   12.042917] sda: no disk',
    pattern: /^(?=\[ {0,5}(?<seconds>\d{1,8}\.\d{6})\] )/,
  },
  {
    name: "apt's history",
    sample: 'Start-Date: 2026-12-21  11:25:35',
    pattern: /^(?=Start-Date: (?<stamp>[-\d]{10} {2}[\d:]{8})$)/,
  },
  {
    name: 'PHP',
    sample: '[21-Dec-2026 11:25:35 UTC] PHP Warning:  no disk',
    pattern:
      /^\[(?<stamp>\d\d-\w{3}-\d{4} [\d:]{8}(?: UTC)?)(?: (?<zone>[\w/]{1,40}))?\] PHP (?<level>Fatal|Parse|Warning|Notice|Deprecated)(?: error)?: {1,2}/,
    marks: { Parse: 'fatal', Deprecated: 'notice' },
  },
  {
    name: 'Tornado and Jupyter',
    sample: '[E 2026-12-21 11:25:35.042 ServerApp] no disk',
    pattern: /^\[(?<level>[DIWEC]) (?<stamp>(?:[-\d]{6,10} )?[\d:.]{8,12}) (?<logger>[^\]\s]{1,100})\] /,
  },
  {
    name: "logrus's terminal lines",
    sample: 'ERRO[2026-12-21T11:25:35Z] no disk',
    pattern: /^(?<level>TRAC|DEBU|INFO|WARN|ERRO|FATA|PANI)\[(?:(?<seconds>\d{4,9})|(?<stamp>\d[^\]]{7,40}))\] /,
  },
  {
    name: '.NET',
    sample: 'fail: Shop.Disk[13] no disk',
    pattern: /^(?<level>trce|dbug|info|warn|fail|crit): (?=[\w.]{1,200}\[\d{1,10}\](?: |$))/,
  },
  {
    name: "Python's warnings",
    sample: '/srv/shop.py:3: ResourceWarning: no disk',
    pattern: /^(?<message>(?:\S+\.py|<\w{1,10}>):\d{1,9}: \w{0,60}(?<level>Warning): .*)/,
  },
];

/** The formats that one line is enough to prove. */
export const SURE_FORMATS = FORMATS.filter(({ isWeak }) => !isWeak);

/** Fits the start of every line of those. */
export const ANY_FORMAT = anyOf(SURE_FORMATS.map(({ pattern }) => pattern));

/** What a line says, if it has the format. A level that is no whole word, or that follows from a status, gets our name. */
export function readFormat(
  { pattern, marks, isRequest }: Format,
  text: string,
): { fields: Record<string, unknown>; rank: number | undefined; message: string } | undefined {
  const match = fieldsBy(pattern, text);
  if (match === undefined) return undefined;
  const { fields, end } = match;
  if (isRequest) {
    const { method, url, request = '-', status } = fields;
    // As in a request's record. The status is missing where the client left before the answer.
    const rank = status === undefined ? RANK.warning : Number(status) >= 500 ? RANK.error : RANK.info;
    fields.level = LEVELS[rank];
    return { fields, rank, message: `${method === undefined ? request : `${method} ${url}`} ${status ?? '-'}` };
  }
  const level = fields.level as string | undefined;
  const rank = level === undefined ? undefined : rankOfField(marks?.[level] ?? level);
  if (level?.length === 1 || marks?.[level ?? ''] !== undefined) fields.level = LEVELS[rank as number];
  return { fields, rank, message: (fields.message as string | undefined) ?? text.slice(end) };
}
