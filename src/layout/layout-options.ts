import { types } from 'node:util';
import { advice, type Checked, optionError } from '../config/check';
import { boolean, dottedEntries, either, isPlainObject, type Kind, kind, oneOf, text, word } from '../config/kinds';
import { type Option, option } from '../config/option';
import { TielogError } from '../core/errors';
import { longName, type TagFunction, type TagHandle } from './formats';
import { isTag, parseLayout, type Token, tagNamesIn } from './parse';
import { TagMap } from './tag-map';
import { timezone } from './zone';

const JSON_SHAPES = ['flat', 'pino', 'ecs', 'gcp', 'datadog'] as const;

/** A named shape of JSON lines, with the call's data and the context at the top level. */
export type JsonShape = (typeof JSON_SHAPES)[number];

/** How a line looks. Writing and reading back take the same options. */
export interface LayoutOptions {
  /** The layout. Must hold `%m`. Default `[%d] %m` for `wrapConsole` and `tie`. */
  format?: string;
  /** The same, but `%p` is the caller's package and `%m` is optional. Default `%T [%L] %m` for a `Logger`. */
  messageLayout?: string;
  /** A `messageLayout` that is followed by `%m`. */
  prefix?: string;
  /** The strftime format of `%d`. Default `%a %b %e %H:%M:%S %Y`. */
  tformat?: string;
  /** The strftime format of `%T`. Default `%b %d %H:%M:%S`. */
  timeFormat?: string;
  /** The strftime format of `%D`. Default `%b %d %Y`. */
  dateFormat?: string;
  /** `UTC` or an IANA name. Default: the process's. */
  timezone?: string;
  /** What to do with line breaks in a message. Default `each` under `wrapConsole`, and `raw` otherwise. */
  multiline?: 'each' | 'indent' | 'escape' | 'raw';
  /** One JSON object a record, in place of the layout: true, or a shape's name. Default false. */
  json?: boolean | JsonShape;
  /** Tags for this route alone. */
  formats?: Readonly<Record<string, TagFunction>> | ReadonlyMap<string, TagFunction>;
}

export interface ParsedLayout {
  readonly typed: string;
  readonly tokens: readonly Token[];
}

export function parseFormat(typed: string): ParsedLayout {
  const tokens = parseLayout(typed);
  if (tokens.some((token) => isTag(token) && longName(token.name) === 'message')) return { typed, tokens };
  const other = /^json$/i.test(typed)
    ? "; for JSON, use json: 'flat'"
    : /^pretty$/i.test(typed)
      ? '; use pretty: true'
      : '';
  throw new TielogError('EFORMAT', `'${typed}' has no %m or %{message}, so it would lose every message${other}`);
}

export function parseMessageLayout(typed: string): ParsedLayout {
  const asPackage = (token: Token): Token =>
    isTag(token) && token.name === 'p' ? { ...token, name: 'package' } : token;
  return { typed, tokens: parseLayout(typed).map(asPackage) };
}

function parsePrefix(prefix: string): ParsedLayout {
  // `<--LEVEL-->` is the placeholder of Log::Handler's first versions.
  const { typed, tokens } = parseMessageLayout(prefix.replaceAll('<--LEVEL-->', '%L'));
  return { typed: `${typed}%m`, tokens: [...tokens, ...parseLayout('%m')] };
}

const layoutKind = (parse: (typed: string) => ParsedLayout) =>
  kind('a layout string', (value) => (typeof value === 'string' ? parse(value) : undefined));

const tags: Kind<TagMap<TagHandle>> = {
  expects: 'an object or a Map of tag functions',
  only: 'code',
  takesObject: true,
  parse(value) {
    const pairs = isPlainObject(value) ? Object.entries(value) : types.isMap(value) ? [...value] : undefined;
    return pairs && new TagMap(pairs as [string, TagFunction][]);
  },
};

const strftime: Option<string> = {
  ...text,
  doubt: (typed: string) => (typed.includes('%') ? undefined : advice().adviceOnTimeFormat(typed)),
};

const TIME_TAGS = { stamp: ['%d', 'tformat'], time: ['%T', 'timeFormat'], date: ['%D', 'dateFormat'] } as const;

/** What the `needs` of a layout's options are given. */
interface LayoutUse {
  /** The option that takes the layout's place wherever the two were given together. */
  readonly replacedBy?: 'json' | 'pretty';
  readonly layout: ParsedLayout;
  readonly messagePattern?: readonly string[];
  readonly json?: unknown;
  readonly pretty?: unknown;
  readonly formats?: unknown;
  readonly typeName: string;
}

/** A layout that is only `%m` asks for nothing that the line would lack. */
const needsLayout = ({ replacedBy, layout }: LayoutUse) =>
  replacedBy && layout.typed !== '%m' && `beside ${replacedBy}, which takes the layout's place`;

/** A row's values, or the program's own tags, may show the time too. */
const needsTag = (tag: keyof typeof TIME_TAGS) => (use: LayoutUse) => {
  const inLayout = use.replacedBy ? [] : tagNamesIn(use.layout.tokens);
  const names = [...inLayout, ...(use.messagePattern ?? [])].map(longName);
  if (names.includes(tag) || (use.pretty && tag === 'time') || use.formats || use.typeName === 'dbi') return false;
  if (use.replacedBy === 'pretty') return 'beside pretty, whose time is set by timeFormat';
  if (use.replacedBy === 'json') return 'beside json, whose shape decides the form of the time';
  if (use.json) return false;
  const other = Object.entries(TIME_TAGS).find(([name]) => names.includes(name))?.[1];
  return `without ${TIME_TAGS[tag][0]} in the layout${other ? `; the format of ${other[0]} is ${other[1]}` : ''}`;
};

export const LAYOUT_OPTIONS = {
  format: option(
    layoutKind(parseFormat),
    'The layout of a line, which must hold %m. Default "[%d] %m", but "%T [%L] %m" for a Logger.',
    needsLayout,
  ),
  messageLayout: option(
    layoutKind(parseMessageLayout),
    "A layout in which %p is the caller's package, and %m is optional.",
    needsLayout,
  ),
  prefix: option(layoutKind(parsePrefix), 'A messageLayout that is followed by the message.', needsLayout),
  tformat: option(strftime, 'The strftime format of %d. Default "%a %b %e %H:%M:%S %Y".', needsTag('stamp')),
  timeFormat: option(strftime, 'The strftime format of %T. Default "%b %d %H:%M:%S".', needsTag('time')),
  dateFormat: option(strftime, 'The strftime format of %D. Default "%b %d %Y".', needsTag('date')),
  timezone: option(timezone, "The zone of stamps: UTC or an IANA name. Default: the process's."),
  multiline: option(
    oneOf(['each', 'indent', 'escape', 'raw']),
    'What to do with line breaks in a message. Default each under the wrap, and raw otherwise.',
  ),
  json: option(
    either(boolean, oneOf(JSON_SHAPES), `true, false or a shape (${JSON_SHAPES.join(', ')})`),
    'Writes one JSON object a record, in place of the layout. Default false.',
  ),
  formats: option(tags, 'Tags for this route alone.'),
} satisfies Record<keyof LayoutOptions, unknown>;

/** The new name of each key, or false to drop it. */
export type JsonKeys = ReadonlyMap<string, string | false>;

export const jsonKeys: Kind<JsonKeys> = {
  expects: "an object that gives keys a new name or false, such as { time: 'timestamp', pid: false }",
  takesObject: true,
  only: 'object',
  parse: (value) => (isPlainObject(value) ? new Map(renamesIn(value)) : undefined),
};

function renamesIn(object: Record<string, unknown>): [string, string | false][] {
  return dottedEntries(object).flatMap(([key, value]): [string, string | false][] => {
    if (value === undefined) return [];
    const name = boolean.parse(value) === false ? false : word.parse(value);
    if (name !== undefined) return [[key, name]];
    throw new TielogError('EOPTION', `'${key}' needs a new name, or false to drop it`);
  });
}

export const DEFAULT_MAX_RECORD = 2 ** 20;

/** What `multiline: 'indent'` puts before a message's later lines. */
export const INDENT = '    ';

export const DEFAULT_FORMAT = '[%d] %m';
export const DEFAULT_MESSAGE_LAYOUT = '%T [%L] %m';

/** The layout that one object of options sets, if any. */
export function layoutIn(options: Checked<typeof LAYOUT_OPTIONS>, path: readonly string[]): ParsedLayout | undefined {
  const [first, second] = (['format', 'messageLayout', 'prefix'] as const).filter((name) => options[name]);
  if (second !== undefined) throw optionError([...path, second], `'${first}' sets the layout too; give one of them`);
  return first && options[first];
}
