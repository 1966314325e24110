import { LEVELS, type Level, RANK, rankOfField } from '../core/levels';
import { LEVEL_WORD } from './level-word';
import { GLOG_STAMP, type StampForm } from './stamps';

/** A program's own way to begin a line. To add one, add a row: a test reads each row's sample. */
export interface Format {
  readonly name: string;
  readonly sample: string;
  /**
   * Matches from the line's start, and bounds its length. The message is the rest of the line, unless there is a group
   * `message`. The groups `stamp` and `level` are those parts, and any other group is a field.
   */
  readonly pattern: RegExp;
  /** Where the group `level` holds a mark and not a name. */
  readonly marks?: Readonly<Record<string, Level>>;
  /** Where the stamp has a form that no other program uses. */
  readonly stamp?: StampForm;
}

const line = (...pieces: string[]): RegExp => new RegExp(`^${pieces.join('')}`);

const METHODS = 'GET|POST|PUT|PATCH|DELETE|HEAD|OPTIONS|CONNECT|TRACE';
const REQUEST = String.raw`(?<method>${METHODS}) (?<url>(?:[/*]|https?:)\S{0,8192})`;
const STATUS = String.raw`(?<status>[1-5]\d\d|-)`;
const BYTES = String.raw`(?<bytes>\d{1,16}|-)`;
const MS = String.raw`(?<ms>\d{1,12}(?:\.\d{1,6})?|-) ms`;
const QUOTED = String.raw`(?:[^"\\]|\\.){0,8192}`;

/** The words that a format's line may begin with, and that have a space after them. */
export const FORMAT_WORDS = [...METHODS.split('|'), 'npm', 'Started', 'localhost'];

export const FORMATS: readonly Format[] = [
  {
    name: 'the common and combined access logs',
    sample: '10.0.0.7 - ann [21/Dec/2026:11:25:35 +0000] "GET /cart HTTP/1.1" 502 12 "-" "curl/8.5.0"',
    pattern: line(
      String.raw`(?:(?:(?<host>\S{1,260}:\d{1,5}) )?(?<address>\S{1,260}) \S{1,100} (?<user>[^[]{1,100}) )?\[(?<stamp>[^\]]{20,40})\] `,
      String.raw`"(?:(?<method>[A-Z]{3,20}) (?<url>\S{1,8192}) HTTP/[\d.]{1,3}|(?<request>${QUOTED}))" ${STATUS} ${BYTES}`,
      `(?: "(?<referrer>${QUOTED})" "(?<userAgent>${QUOTED})")?(?: (?<extra>.*))?$`,
    ),
  },
  {
    name: "morgan's dev",
    sample: 'GET /cart 502 3.141 ms - 12',
    pattern: line(`${REQUEST} ${STATUS} ${MS} - ${BYTES}$`),
  },
  {
    name: "morgan's tiny",
    sample: 'GET /cart 502 12 - 3.141 ms',
    pattern: line(`${REQUEST} ${STATUS} ${BYTES} - ${MS}$`),
  },
  {
    name: "morgan's short",
    sample: '::1 - GET /cart HTTP/1.1 502 12 - 3.141 ms',
    pattern: line(
      String.raw`(?<address>\S{1,260}) (?<user>\S{1,100}) ${REQUEST} HTTP/[\d.]{1,3} ${STATUS} ${BYTES} - ${MS}$`,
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
    name: "Android's logcat",
    sample: '12-21 11:25:35.042  1702  2395 E Disk    : no disk',
    pattern:
      /^(?<stamp>(?:\d{4}-)?\d\d-\d\d [\d:.]{12,15}) {1,6}(?<pid>\d{1,7}) {1,6}(?<thread>\d{1,7}) (?<level>[VDIWEF]) (?:(?<logger>[^:]{1,100}):(?: |$))?/,
  },
  {
    name: "Android's logcat -v time",
    sample: '12-21 11:25:35.042 E/Disk    ( 1702): no disk',
    pattern:
      /^(?:(?<stamp>\d\d-\d\d [\d:.]{12}) )?(?<level>[VDIWEF])\/(?<logger>[^(]{1,100})\( {0,6}(?<pid>\d{1,7})\): /,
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
    pattern:
      /^(?<stamp>\d{4}-[-\d]{5} [\d:.]{8,12} [-+\w]{3,5}) \[(?<pid>\d{1,7})(?:-\d{1,9})?\]:? (?:(?<user>\S{1,130}) )?(?<level>DEBUG\d?|INFO|NOTICE|WARNING|ERROR|LOG|FATAL|PANIC): {2}/,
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
    pattern: /^(?<stamp>[A-Z][a-z]{2} \d\d, \d{4} [\d:]{7,8}\s[AP]M) (?<logger>[\w.$]{1,200} [\w<>$]{1,100})$/,
  },
  {
    name: 'Nest',
    sample: '[Nest] 77  - 12/21/2026, 11:25:35 AM   ERROR [Shop] no disk',
    pattern: line(
      String.raw`\[Nest\] (?<pid>\d{1,10}) {1,4}- (?<stamp>[^\n[]{0,50}?) {1,8}(?<level>${LEVEL_WORD.toUpperCase()}|LOG) `,
      String.raw`(?:\[(?<logger>[^\]\n]{1,100})\] )?`,
    ),
  },
  {
    name: 'npm',
    sample: 'npm error no disk',
    pattern: line(String.raw`npm (?<level>${LEVEL_WORD}|ERR|WARN|http|verb|sill|timing)!?(?:\s|$)`),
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
    pattern: /^(?<message>(?:\S{1,300}\.py|<\w{1,10}>):\d{1,9}: \w{0,60}(?<level>Warning): .*)/,
  },
];

/** Fits the start of every line of these formats. It has no groups, so it is quick to rule a line out. */
export const FORMAT_START = FORMATS.map(({ pattern }) => pattern.source.replace(/\(\?<\w+>/g, '(?:')).join('|');

const NUMBER_FIELDS = new Set(['pid', 'thread', 'status', 'bytes', 'ms', 'seconds']);

/** The fields that a pattern's groups hold. A dash is the servers' way to write that there is no value. */
export function fieldsIn(groups: Readonly<Record<string, string | undefined>>): Record<string, unknown> {
  const fields: Record<string, unknown> = {};
  for (const name in groups) {
    const value = groups[name]?.trimEnd();
    if (!value || value === '-' || name === 'message') continue;
    fields[name] = NUMBER_FIELDS.has(name) && Number.isSafeInteger(Math.floor(Number(value))) ? Number(value) : value;
  }
  return fields;
}

/** What a line says, if it has the format. A level that is no whole word, or that follows from a status, gets our name. */
export function readFormat(
  { pattern, marks }: Format,
  text: string,
): { fields: Record<string, unknown>; rank: number | undefined; message: string } | undefined {
  const match = pattern.exec(text);
  if (match === null) return undefined;
  const groups = match.groups as Record<string, string | undefined>;
  const fields = fieldsIn(groups);
  const { level, status } = groups;
  if (status !== undefined) {
    // As in a request's record. A status is missing where the client left before the answer.
    const rank = status === '-' ? RANK.warning : Number(status) >= 500 ? RANK.error : RANK.info;
    fields.level = LEVELS[rank];
    return { fields, rank, message: `${groups.request ?? `${groups.method} ${groups.url}`} ${status}` };
  }
  const rank = level === undefined ? undefined : rankOfField(marks?.[level] ?? level);
  if (level?.length === 1) fields.level = LEVELS[rank as number];
  return { fields, rank, message: groups.message ?? text.slice(match[0].length) };
}
