import { merged } from '../core/merged';
import { timeFrom } from './json-line';
import { LEVEL_WORD } from './level-word';
import { anyOf, atStart, fieldsBy } from './named-groups';

/** A line that something has put round a program's own, taken apart. */
export interface Unwrapped {
  readonly wrapper: Wrapper;
  inner: string;
  /** What the wrapper tells, such as `stamp`, `source` and `stream`. */
  readonly fields: Record<string, unknown>;
  /** The fields that only repeat the rest, or are of no use to a person. */
  readonly hidden: readonly string[];
  /** Set where the wrapper is JSON. Otherwise the time is in `fields.stamp`. */
  readonly time?: number | undefined;
  readonly rank?: number | undefined;
  /** The next line from the same source goes on with this one. */
  isPartial: boolean;
}

type Contents = Omit<Unwrapped, 'wrapper'>;

/** To add one, add a row: a test reads each row's sample. */
export interface Wrapper {
  readonly name: string;
  readonly sample: string;
  /**
   * Matches what stands before the inner line, in linear time. The group `priority` is syslog's, `partial` marks
   * a piece of a line, and any other group is a field.
   */
  readonly pattern?: RegExp;
  /** Where the pattern fits other text too: what a line must match as well, until its file is known to have the wrapper. */
  readonly proof?: RegExp;
  /** For a wrapper that is a JSON object. */
  readonly fromObject?: (object: Record<string, unknown>) => Contents | undefined;
}

const ISO = String.raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,9})?(?:Z|[-+]\d\d:?\d\d)`;
const BSD = String.raw`[A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d(?:\.\d{1,6})?`;
const CAPITALS = LEVEL_WORD.toUpperCase();
const NO_LEVEL = String.raw`(?!(?:${LEVEL_WORD}|${CAPITALS})[\s:|\]])`;
const STAMP_OR_LEVEL = String.raw`\[?\d{4}[-/]\d\d[-/]\d\d[T ]\d|\[?(?:${CAPITALS})\]?:? {1,5}[^\s|]`;
const JSON_WITH_LEVEL = String.raw`\{(?=").{0,200}?"(?:level|log\.level|severity)":`;

/** The journal writes a value that is not UTF-8, or has control characters, as a list of bytes. */
const journalText = (value: unknown): string =>
  Array.isArray(value) ? Buffer.from(value as number[]).toString() : typeof value === 'string' ? value : '';

export const WRAPPERS: readonly Wrapper[] = [
  {
    name: "Docker's json-file",
    sample: '{"log":"ERROR no disk\\n","stream":"stderr","time":"2026-12-21T11:25:35.042917123Z"}',
    fromObject(object) {
      const { log, stream, time } = object;
      if (typeof log !== 'string' || (stream !== 'stdout' && stream !== 'stderr') || typeof time !== 'string')
        return undefined;
      const inner = log.replace(/\r?\n$/, '');
      return { inner, fields: object, hidden: ['log', 'time'], time: timeFrom(time), isPartial: inner === log };
    },
  },
  {
    name: 'journalctl -o json',
    sample: '{"__REALTIME_TIMESTAMP":"1797852335042917","PRIORITY":"3","SYSLOG_IDENTIFIER":"shop","MESSAGE":"no disk"}',
    fromObject(object) {
      if (typeof object.__REALTIME_TIMESTAMP !== 'string' || !('MESSAGE' in object)) return undefined;
      const { SYSLOG_IDENTIFIER, _SYSTEMD_UNIT, _COMM, _PID, _HOSTNAME, PRIORITY } = object;
      const told = {
        source: SYSLOG_IDENTIFIER ?? _SYSTEMD_UNIT ?? _COMM,
        pid: Number(_PID) || undefined,
        hostname: _HOSTNAME,
      };
      return {
        inner: journalText(object.MESSAGE),
        fields: merged(object, Object.fromEntries(Object.entries(told).filter(([, value]) => value !== undefined))),
        hidden: Object.keys(object).filter((key) => /^(?:_|SYSLOG_|MESSAGE$|PRIORITY$)/.test(key)),
        time: timeFrom(object.__REALTIME_TIMESTAMP),
        rank: typeof PRIORITY === 'string' && /^[0-7]$/.test(PRIORITY) ? Number(PRIORITY) : undefined,
        isPartial: false,
      };
    },
  },
  {
    name: "Kubernetes' CRI",
    sample: '2026-12-21T11:25:35.042917123Z stderr F ERROR no disk',
    pattern: atStart(String.raw`(?<stamp>${ISO}) (?<stream>stdout|stderr) (?:(?<partial>P)|F)(?::\S{0,40})?(?: |$)`),
  },
  {
    name: 'kubectl --prefix',
    sample: '[pod/shop-7d9f/web] ERROR no disk',
    pattern: /^\[pod\/(?<source>[\w.-]{1,253}\/[\w.-]{1,63})\](?: |$)/,
  },
  {
    name: 'heroku logs',
    sample: '2026-12-21T11:25:35.042917+00:00 app[web.1]: ERROR no disk',
    pattern: atStart(String.raw`(?<stamp>${ISO}) (?<source>(?:app|heroku)\[[a-z][\w.-]{0,60}\]):(?: |$)`),
  },
  {
    name: 'syslog, as in RFC 5424',
    sample: '<11>1 2026-12-21T11:25:35.042Z web-1 shop 77 - - no disk',
    pattern: atStart(
      String.raw`<(?<priority>\d{1,3})>1 (?<stamp>${ISO}|-) (?<hostname>\S{1,255}) (?<source>\S{1,48}) (?<pid>\S{1,128}) `,
      String.raw`(?<messageId>\S{1,32}) (?<structuredData>-|(?:\[(?:[^\]\\]|\\.){1,4096}\]){1,20})(?: {1,2}\ufeff?|$)`,
    ),
  },
  {
    name: "syslog's files, and journalctl",
    sample: 'Dec 21 11:25:35 web-1 shop[77]: ERROR no disk',
    pattern: atStart(
      String.raw`(?:<(?<priority>\d{1,3})>)?(?<stamp>${BSD}|${ISO}) ${NO_LEVEL}(?<hostname>\w[\w.-]{0,252}) {1,2}`,
      String.raw`(?:${NO_LEVEL}(?<source>[^\s[:]{1,100}(?:(?: [A-Z]\w{1,30}){1,3}(?=\[))?)(?:\[(?<pid>\d{1,10})\](?::| (?=\()))?(?<=[:\]] ?|\S(?=:)):?(?: |$|(?=\()))?`,
    ),
    proof: atStart(
      String.raw`(?:<\d{1,3}>|(?:${BSD}|\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}[-+]\d\d:\d\d) \S+ [^\s[:]+: |(?:${BSD}|${ISO}) \S+ [^\s[:]+(?: [A-Z]\w*){0,3}\[\d{1,10}\](?::| \())`,
    ),
  },
  {
    name: 'kubectl --timestamps, and docker logs -t',
    sample: '2026-12-21T11:25:35.042917123Z ERROR no disk',
    pattern: atStart(`(?<stamp>${ISO})(?: |$)`),
    proof: /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{7}/,
  },
  {
    name: "pm2's stamps",
    sample: '2026-12-21T11:25:35: ERROR no disk',
    pattern: /^(?<stamp>\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:[.:]\d{3})?)?(?: ?(?:Z|[-+]\d\d:?\d\d))?):(?: |$)/,
  },
  {
    name: 'pm2 logs',
    sample: '0|shop  | ERROR no disk',
    pattern: /^(?:\d{1,5}\|(?=[^\s|])|(?=PM2 ))(?<source>[^\s|]{1,100}) {1,100}\|(?: |$)/,
  },
  {
    name: 'Docker Compose',
    sample: 'web-1  | ERROR no disk',
    pattern: atStart(String.raw`${NO_LEVEL}(?<source>[A-Za-z][\w.-]{0,100}) {1,100}\|(?: |$)`),
    // A container may have any name, and then its lines could be those of a table.
    proof: atStart(String.raw`[A-Za-z][\w.-]*(?= +\|)(?:(?<=[-_]\d{1,4})| +\| (?:\{"|${STAMP_OR_LEVEL}))`),
  },
  {
    name: 'foreman',
    sample: '11:25:35 web.1  | ERROR no disk',
    pattern: /^(?<stamp>\d\d:\d\d:\d\d) (?<source>[A-Za-z][\w-]{0,60}\.\d{1,3}|system) {1,60}\|(?: |$)/,
  },
  {
    name: 'turbo',
    sample: 'web:dev: ERROR no disk',
    pattern: atStart(String.raw`${NO_LEVEL}(?<source>[@a-z][\w./-]{0,100}(?::[a-z][\w-]{0,40}){1,3}):(?: |$)`),
    // A program's own label may look the same, as in `job:start: 7`.
    proof: atStart(
      String.raw`[@a-z][\w./-]{0,100}:[\w:-]{1,125}: ?(?:(?<=:(?:dev|build|test|lint): ?)|${JSON_WITH_LEVEL}|${STAMP_OR_LEVEL})`,
    ),
  },
  {
    name: 'concurrently',
    sample: '[0] {"level":"error","msg":"no disk"}',
    pattern: atStart(String.raw`\[${NO_LEVEL}(?<source>\d{1,2}|[@A-Za-z][\w./:-]{0,60}) {0,60}\](?: |$)`),
    // Before text, a name in brackets may as well be a thread's or a logger's, and is read as a prefix.
    proof: atStart(String.raw`\[[^\]]{1,121}\] ${JSON_WITH_LEVEL}`),
  },
];

/** Fits the start of every line in a wrapper of text, unless only its file can show that it is in one. */
export const ANY_WRAPPER = anyOf(WRAPPERS.flatMap(({ pattern, proof = pattern }) => proof ?? []));

/** These give the time and the level. */
export const SHOWN_AS_PARTS = ['stamp', 'priority'];

/** Takes a line apart, if it has this wrapper. `object` is the line as JSON, if it is that. */
export function unwrap(
  wrapper: Wrapper,
  text: string,
  object: Record<string, unknown> | undefined,
): Unwrapped | undefined {
  if (wrapper.pattern === undefined) {
    const contents = object && wrapper.fromObject?.(object);
    return contents && { wrapper, ...contents };
  }
  const match = fieldsBy(wrapper.pattern, text);
  if (match === undefined) return undefined;
  const { fields, end } = match;
  const isPartial = fields.partial !== undefined;
  if (isPartial) delete fields.partial;
  const rank = fields.priority === undefined ? undefined : Number(fields.priority) % 8;
  return { wrapper, inner: text.slice(end), fields, hidden: SHOWN_AS_PARTS, rank, isPartial };
}

/** The same for whichever wrapper the line has beyond doubt. */
export function unwrapAny(text: string, object: Record<string, unknown> | undefined): Unwrapped | undefined {
  for (const wrapper of WRAPPERS) {
    const isPossible =
      (wrapper.pattern === undefined) === (object !== undefined) && wrapper.proof?.test(text) !== false;
    const unwrapped = isPossible ? unwrap(wrapper, text, object) : undefined;
    if (unwrapped !== undefined) return unwrapped;
  }
  return undefined;
}

/** Lines from different sources never belong together. */
export function sourceOf({ fields: { source, pid, stream, hostname } }: Unwrapped): string {
  return pid === undefined && stream === undefined ? String(source ?? '') : `${pid ?? source} ${stream ?? hostname}`;
}
