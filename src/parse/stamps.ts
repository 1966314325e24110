import { MONTHS, type TimeParts } from './instants';

/** The zone names that mean one offset. Others, such as CST and IST, are read as local time. */
const ZONE_OFFSETS: Readonly<Record<string, string | undefined>> = {
  ...{ UTC: '+00', GMT: '+00', WET: '+00', BST: '+01', CET: '+01', CEST: '+02', EET: '+02', EEST: '+03', MSK: '+03' },
  ...{ JST: '+09', KST: '+09', AEST: '+10', AEDT: '+11', NZST: '+12', NZDT: '+13', CST: undefined, IST: undefined },
  ...{ HKT: '+08', SGT: '+08', AWST: '+08', ACST: '+0930', ACDT: '+1030', SAST: '+02', HST: '-10', PKT: '+05' },
  ...{ EST: '-05', EDT: '-04', CDT: '-05', MST: '-07', MDT: '-06', PST: '-08', PDT: '-07' },
};
const SHORT_MONTHS = ['Sept', ...MONTHS.map((name) => name.slice(0, 3))];
const DAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');
const SHORT_DAYS = DAYS.map((name) => name.slice(0, 3));

/** The words that a stamp may hold. */
export const STAMP_WORDS = [
  ...MONTHS,
  ...SHORT_MONTHS,
  ...DAYS,
  ...SHORT_DAYS,
  ...Object.keys(ZONE_OFFSETS),
  'AM',
  'PM',
];

/**
 * The parts of a stamp, named by their strftime letters. A doubled letter is the part with both its digits. `1`, `2`
 * and `3` are the numbers of a date whose order the stamp doesn't tell. `l` is a count of milliseconds.
 */
const PARTS: Readonly<Record<string, string>> = {
  Y: String.raw`(?:19|2\d)\d\d`,
  y: String.raw`\d\d`,
  b: [...MONTHS, ...SHORT_MONTHS.flatMap((name) => [name, name.toUpperCase(), name.toLowerCase()])].join('|'),
  m: '1[0-2]|0?[1-9]',
  mm: '1[0-2]|0[1-9]',
  d: String.raw`3[01]|[12]\d|0?[1-9]`,
  dd: String.raw`3[01]|[12]\d|0[1-9]`,
  H: String.raw`2[0-3]|[01]?\d`,
  HH: String.raw`2[0-3]|[01]\d`,
  M: String.raw`[0-5]?\d`,
  MM: String.raw`[0-5]\d`,
  S: String.raw`60|[0-5]?\d`,
  SS: String.raw`60|[0-5]\d`,
  L: String.raw`\d{1,30}`,
  l: String.raw`\d{1,9}`,
  p: '[AP]M|[ap]m',
  s: String.raw`1\d{9}|2[01]\d{8}`,
  z: String.raw`[-+][01]\d(?::?[0-5]\d)?|(?<=GMT|UTC)[-+]\d(?::[0-5]\d)?`,
  Z: Object.keys(ZONE_OFFSETS).join('|'),
  ...{ 1: String.raw`\d\d?`, 2: String.raw`\d\d?`, 3: String.raw`\d\d` },
};

const WEEKDAY = `(?:(?:${[...DAYS, ...SHORT_DAYS].join('|')}),? )?`;
const FRACTION = '(?:[.,]<L>|:<l>)?';
const HALF_DAY = String.raw`(?:[ \u202f]?<p>)?`;
/** After a space, two digits alone are an offset only in PostgreSQL's lines. JavaScript adds the zone's long name. */
const ZONE = String.raw`(?:[Zz]| Z| ?(?:GMT|UTC)?(?<! (?=[-+]\d\d(?![\d:]| \[)))<z>(?: \([A-Z][A-Za-z ]{2,40}(?:Time|T)\)| <Z>)?| ?<Z>)?`;
const CLOCK = `(?:<H>[:.]<M>[:.]<S>${FRACTION}|<H>:<MM>)${HALF_DAY}`;
const PACKED_CLOCK = '<HH><MM><SS>(?:[.,]?<L>)?';
/** Between a date and its clock, which may be two columns, or have a pair of brackets each. */
const AT = String.raw`(?:[Tt_:@|,;\t-]|,? {1,2}| [-|@] | at |\] ?\[)`;
const AT_CLOCK = `${AT}${CLOCK}${ZONE}`;
/** A date with no year is too easily something else, unless all of a clock follows. */
const AT_FULL_CLOCK = `[ T]<HH>:<MM>:<SS>${FRACTION}${ZONE}`;
/** In `21 Dec 11:25:35`, 11 is the hour. In `21/Dec/26:11:25:35`, 26 is the year. */
const SHORT_YEAR = String.raw`<y>(?!:\d\d:\d\d(?!:\d\d\b))`;
const END = String.raw`(?![A-Za-z\d]|[-:.]\d)`;

/** One way to write a time. */
export class StampForm {
  /** Matches a bounded length, and captures nothing. */
  readonly source: string;
  readonly #template: string;
  readonly #letters: string[] = [];
  #capturing: RegExp | undefined;

  constructor(
    readonly sample: string,
    template: string,
    /** `weak` is for a form that other text has too, and a date alone proves even less. */
    readonly strength: 'strong' | 'weak' | 'date alone' = 'strong',
    /** What its numbers 1, 2 and 3 may stand for, the usual order first. */
    readonly orders: readonly string[] = [],
  ) {
    this.#template = template;
    this.source = `(?:${template.replace(/<(\w\w?)>/g, (_, name: string) => `(?:${PARTS[name]})`)})${END}`;
  }

  /** The parts of a stamp of this form. With an `order` in which it is no date, or with none, the first that fits. */
  partsOf(text: string, order?: string): TimeParts | undefined {
    this.#capturing ??= new RegExp(
      `^(?:${this.#template.replace(/<(\w\w?)>/g, (_, name: string) => {
        this.#letters.push(name[0] as string);
        return `(${PARTS[name]})`;
      })})$`,
    );
    const match = this.#capturing.exec(text);
    if (match === null) return undefined;
    const parts: TimeParts = {};
    for (let at = 1; at < match.length; at++)
      if (match[at] !== undefined) parts[this.#letters[at - 1] as string] = match[at];
    if (parts.l !== undefined) [parts.L, parts.l] = [parts.l.padStart(3, '0'), undefined];
    if (parts.p !== undefined && Number(parts.H) <= 12) [parts.I, parts.H] = [parts.H, undefined];
    parts.z ??= parts.Z === undefined ? (/[Zz]$/.test(text) ? 'Z' : undefined) : ZONE_OFFSETS[parts.Z];
    if (this.orders.length === 0) return parts;
    const fitting = this.orders.filter((one) => isDate(parts, one));
    const taken = fitting.find((one) => one === order || one === order?.replace('y', '')) ?? fitting[0];
    if (taken === undefined) return undefined;
    for (const [at, letter] of [...taken].entries()) parts[letter] = parts[at + 1];
    parts.order = taken;
    return parts;
  }
}

function isDate(parts: TimeParts, order: string): boolean {
  const [month, day] = [Number(parts[order.indexOf('m') + 1]), Number(parts[order.indexOf('d') + 1])];
  const hasYear = !order.includes('y') || parts[order.indexOf('y') + 1]?.length === 2;
  return hasYear && month >= 1 && month <= 12 && day >= 1 && day <= 31;
}

/** The first that fits is taken. To add one, add a row. */
export const STAMP_FORMS: readonly StampForm[] = [
  new StampForm('2026-12-21T11:25:35.042Z', `${WEEKDAY}<Y>[-/.]<m>[-/.]<d>${AT_CLOCK}`),
  new StampForm(
    '2026-12-21_11-25-35.042',
    `<Y>-<mm>-<dd>(?:[T_ -]<HH>-<MM>-<SS>${FRACTION}|[T_]${PACKED_CLOCK})${ZONE}`,
  ),
  new StampForm(
    'Mon Dec 21 11:25:35.042 2026',
    `${WEEKDAY}(?:<b> {1,2}<d>|<d> <b>) ${CLOCK}(?: <Z>| <z>)? <Y>(?!\\[)${ZONE}`,
  ),
  new StampForm('Dec 21, 2026 11:25:35.042 AM', `${WEEKDAY}<b>[ /-]{1,2}<d>(?:st|nd|rd|th)?,?[ /-]<Y>${AT_CLOCK}`),
  new StampForm('Dec 21 11:25:35.042', `${WEEKDAY}<b>[ -]{1,2}<d>${AT_CLOCK}`),
  new StampForm('21/Dec/2026:11:25:35.042 +0000', `${WEEKDAY}<d>[-/ .]?<b>[-/ .]?(?:<Y>|${SHORT_YEAR})${AT_CLOCK}`),
  new StampForm('21 Dec 11:25:35.042', `${WEEKDAY}<d>[-/ ]<b>${AT_CLOCK}`),
  new StampForm('2026-Dec-21 11:25:35.042', `<Y>[-/ ]<b>[-/ ]{1,2}<d>${AT_CLOCK}`),
  new StampForm('12/21/2026, 11:25:35.042 AM', `${WEEKDAY}<1>/<2>/<Y>${AT_CLOCK}`, 'strong', ['md', 'dm']),
  new StampForm('21.12.2026 11:25:35.042', `${WEEKDAY}<1>[-.]<2>[-.]<Y>${AT_CLOCK}`, 'strong', ['dm', 'md']),
  new StampForm('12/21/26 11:25:35.042', `<1>/<2>/<3>${AT_CLOCK}`, 'strong', ['mdy', 'dmy', 'ymd']),
  new StampForm('21.12.26 11:25:35.042', `<1>[-.]<2>[-.]<3>${AT_CLOCK}`, 'strong', ['dmy', 'ymd', 'mdy']),
  new StampForm('20261221-11:25:35:42', `<Y><mm><dd>(?:${AT}${CLOCK}|[T _.-]?${PACKED_CLOCK})${ZONE}`),
  new StampForm('261221 112535.042', `<y><mm><dd>(?: {1,2}<H>:<MM>:<SS>${FRACTION}|[ T]${PACKED_CLOCK})`),
  new StampForm('12-21 11:25:35.042', `<1>[-/.]<2>${AT_FULL_CLOCK}`, 'strong', ['md', 'dm']),
  new StampForm('11:25:35.042 2026-12-21', `${CLOCK},? <Y>[-/.]<mm>[-/.]<dd>`),
  new StampForm('11:25:35.042 21/12/2026', `${CLOCK},? <1>[-/.]<2>[-/.]<Y>`, 'strong', ['dm', 'md']),
  new StampForm('1797852335.042', String.raw`<s>(?:\.<L>|(?=(?:\d{3}){1,3}(?!\d))<L>)?`, 'weak'),
  new StampForm(
    '11:25:35.042',
    `(?:<H>:<MM>:<SS>|<H>:<MM>(?= ?[AP]M)|<HH>\\.<MM>\\.<SS>)${FRACTION}${HALF_DAY}${ZONE}`,
    'weak',
  ),
  new StampForm('2026-12-21', '<Y>[-/.]<mm>[-/.]<dd>', 'date alone'),
  new StampForm('12/21/2026', '<1>[-/.]<2>[-/.]<Y>', 'date alone', ['md', 'dm']),
];

/** Only the rows of glog and Chromium have it, since anywhere else it could be a process id and a clock. */
export const GLOG_STAMP = new StampForm('1221 11:25:35.042', `<Y>?<mm><dd>(?:${AT_FULL_CLOCK}|/${PACKED_CLOCK})`);

/** A time as a line has it. */
export interface Stamp {
  readonly text: string;
  readonly form: StampForm;
}

/** Each form is compiled when a text first comes near it. */
const regexes: RegExp[] = [];
const MAY_BEGIN = new RegExp(
  String.raw`\d{1,4}[-/.:]\d|\d{6}|\d{1,4}[-/. ]?[A-Z][A-Za-z]{2}|(?:${[...SHORT_MONTHS, ...SHORT_DAYS].join('|')})[a-z]{0,6}[, /-]`,
  'iy',
);

/** The stamp that begins at an offset, if one does. */
export function stampAt(text: string, at: number): Stamp | undefined {
  MAY_BEGIN.lastIndex = at;
  if (!MAY_BEGIN.test(text)) return undefined;
  for (let index = 0; index < STAMP_FORMS.length; index++) {
    const form = STAMP_FORMS[index] as StampForm;
    regexes[index] ??= new RegExp(form.source, 'y');
    const regex = regexes[index] as RegExp;
    regex.lastIndex = at;
    if (regex.test(text)) return { text: text.slice(at, regex.lastIndex), form };
  }
  return undefined;
}
