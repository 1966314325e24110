// Advice for an unknown option or a wrong value. This module is loaded only when there is one.

import { fold } from './kinds';

/** Option names of pino, winston and their plug-ins, each with the way to say it here. */
const THEIRS: readonly (readonly [names: string, ours: string])[] = [
  [
    'transports transport targets destination streams',
    "name each output by its type, as in { screen: true, file: 'app.log' }",
  ],
  ['defaultMeta base bindings', "use context, as in context: { service: 'shop' }"],
  ['name label', "use context, as in context: { name: 'shop' }, or child({ category })"],
  ['mixin', 'use withContext or addContext, or context for fixed values'],
  ['colorize colors colours', 'use screen: { color: true }, or pretty: true'],
  ['prettyPrint prettifier', 'use pretty: true'],
  ['timestamp translateTime', "put %d in format, and set its form with tformat: '%F %T'"],
  ['formatters formatter', "use json with a shape's name, jsonKeys to rename keys, or format for text"],
  ['messageKey errorKey levelKey timestampKey', "use jsonKeys, as in jsonKeys: { message: 'msg' }"],
  ['serializers', 'give the value a toJSON method, or hide parts of it with redact; errors need nothing'],
  ['customLevels useOnlyCustomLevels levels', "the levels are syslog's eight, from debug to emergency"],
  ['silent enabled', "to switch logging off, use level: 'silent'"],
  ['journal journald systemd', "use screen: 'journal'"],
  ['logLevel', 'use level'],
  ['requests detect uncaught descriptors watch', 'that is an option of wrapConsole, and goes beside its outputs'],
  [
    'handleExceptions handleRejections exceptionHandlers rejectionHandlers exitOnError',
    'wrapConsole logs crashes unless uncaught is false',
  ],
  ['msgPrefix', "put the text in format, as in format: 'shop: %m'"],
  ['hooks', 'use filterMessage or prepareMessage'],
  ['sync minLength', 'autoflush: false gathers lines; otherwise each is written at once'],
  ['stderrLevels', "give a second screen a level and logTo: 'stderr'"],
  ['datePattern frequency', "use file: { rotate: 'daily' }"],
  ['zippedArchive', 'use file: { compress: true }'],
  ['size limit', "use file: { maxSize: '10m', maxFiles: 5 }"],
  ['dirname dest', "give the whole path, as in file: { filename: 'logs/app.log' }"],
  ['mkdir', 'folders are made as they are needed'],
  ['append', "a file is appended to unless it has mode: 'trunc'"],
  ['autoLogging', 'use requests: { log: true }'],
  ['genReqId requestIdHeader', "use requests: { header: 'x-request-id' }"],
  ['ignorePaths ignoredRoutes ignoreRoute', 'use requests: { log: true, skip: /^\\/health/ }'],
];

/** What to add to the refusal of a value that would be right in pino or winston. */
export function adviceOnValue(name: string, value: unknown): string | undefined {
  const text = typeof value === 'object' ? '' : String(value);
  switch (fold(name)) {
    case 'format':
      return typeof value === 'object'
        ? "write a layout such as '%d %L %m', or use json: 'flat' or pretty: true"
        : undefined;
    case 'level':
      if (text.includes('=')) return "in code and in a config, modules go in moduleLevels: { 'src/db': 'debug' }";
      if (/,.+:/.test(text)) return "a module's level follows =, as in info,src/db=debug";
      return /^[1-6]0$/.test(text) ? "that is pino's number, so give its name" : undefined;
    case 'maxfiles':
      return /^\d+[dh]$/.test(text) ? `for an age, use maxAge: '${text}'` : undefined;
    case 'redact':
      return Object.hasOwn(Object(value), 'paths') ? 'give the list of paths itself' : undefined;
    case 'logto':
      return /^(?:json|pretty)$/.test(text) ? `use the option ${text}` : undefined;
    default:
      return undefined;
  }
}

/** The patterns of moment, date-fns and Java, longest first, with strftime's for each. */
const DATE_PATTERNS: Readonly<Record<string, string>> = {
  ...{ YYYY: '%Y', yyyy: '%Y', MMMM: '%B', MMM: '%b', SSS: '%L', YY: '%y', yy: '%y', MM: '%m', DD: '%d', dd: '%d' },
  ...{ HH: '%H', hh: '%I', mm: '%M', ss: '%S', ZZ: '%z' },
};

/** What to say of a time format with no `%` in it, if it would be right in another library. */
export function adviceOnTimeFormat(typed: string): string | undefined {
  if (/^iso(?:-?8601|DateTime)?$/i.test(typed)) return `'${typed}' is printed as it stands; the tag for that is %{iso}`;
  if (!/yyyy|hh:mm|mm\W?dd|dd\W?mm|mmm/i.test(typed)) return undefined;
  const right = typed.replace(
    new RegExp(Object.keys(DATE_PATTERNS).join('|'), 'g'),
    (one) => DATE_PATTERNS[one] ?? one,
  );
  return `'${typed}' is printed as it stands, because it is not a strftime format; write '${right}'`;
}

/** The way to say here what another logger's option says. */
export function oursFor(name: string): string | undefined {
  return THEIRS.find(([names]) => fold(names).split(' ').includes(fold(name)))?.[1];
}

/** The options that a message lists first. */
const COMMON = ['format', 'json', 'level', 'redact', 'screen', 'file'];
const MOST_LISTED = 8;

/** Why `name` is refused, in a line or two. */
export function noSuchOption(name: string, allowed: readonly string[]): string {
  // The reader's options, and a login's, are checked here too.
  const isForWriting = allowed.includes('dieOnErrors') || allowed.includes('echo');
  const ours = isForWriting ? oursFor(name) : undefined;
  if (ours !== undefined) return `no such option; ${ours}`;
  const near = nearest(name, allowed);
  const isShort = allowed.length <= MOST_LISTED + 2;
  const isTop = allowed.includes('screen');
  const listed = isShort
    ? allowed
    : isTop
      ? COMMON.filter((one) => allowed.includes(one))
      : allowed.slice(0, MOST_LISTED);
  const more = isShort ? '' : ` and ${allowed.length - listed.length} more`;
  return `no such option${near === undefined ? '.' : `; did you mean '${near}'?`} Allowed here: ${listed.join(', ')}${more}`;
}

/**
 * The candidate that `name` is a misspelling of: a few edits away, or the same but for its ending. Undefined if none
 * is.
 */
export function nearest(name: string, candidates: readonly string[]): string | undefined {
  // No right name is longer, and the comparison is quadratic.
  const wrong = fold(name).slice(0, 40);
  const allowance = wrong.length <= 5 ? 1 : wrong.length <= 10 ? 2 : 3;
  const distances = candidates.map(fold).map((right) => {
    const isStem = Math.min(wrong.length, right.length) >= 4 && (wrong.startsWith(right) || right.startsWith(wrong));
    const distance = editDistance(wrong, right);
    return isStem && distance <= 4 ? Math.min(distance, allowance) : distance;
  });
  const least = Math.min(...distances);
  return least <= allowance ? candidates[distances.indexOf(least)] : undefined;
}

/** Two neighbours that have changed places count as one edit. */
function editDistance(from: string, to: string): number {
  let before: number[] = [];
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      const replace = (row[j] as number) + (from[i] === to[j] ? 0 : 1);
      const swap = i > 0 && from[i] === to[j - 1] && from[i - 1] === to[j] ? (before[j - 1] as number) + 1 : replace;
      next.push(Math.min(replace, swap, (row[j + 1] as number) + 1, (next[j] as number) + 1));
    }
    [before, row] = [row, next];
  }
  return row[to.length] as number;
}
