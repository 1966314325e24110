import { type KeyTable, KNOWN_KEYS } from './json-line';

const KEY = String.raw`[\w.@/-]+`;

/** Grafana has its time under `t`, and Heroku its level under `at`. */
export const LOGFMT_KEYS: KeyTable = {
  ...KNOWN_KEYS,
  level: [...KNOWN_KEYS.level, 'at'],
  time: [...KNOWN_KEYS.time, 't'],
};

const PAIR = new RegExp(
  String.raw`(${KEY})=(?:"((?:[^"\\]{1,65536}(?![^"\\])|\\.){0,65536})"|(?!")(\S*))(?:\s+|$)`,
  'y',
);

function unescaped(text: string): string {
  try {
    return text.includes('\\') ? (JSON.parse(`"${text}"`) as string) : text;
  } catch {
    // Go writes escapes that JSON lacks, such as `\x1b`.
    return text;
  }
}

/**
 * The pairs that a line begins with, and whatever follows them. A bare value is a number only if it is spelt just as
 * that number is, so that `007` and a long id keep their digits.
 */
export function readLogfmt(line: string): { fields: Record<string, unknown>; rest: string } | undefined {
  if (!line.includes('=')) return undefined;
  const fields: Record<string, unknown> = {};
  let at = 0;
  for (PAIR.lastIndex = 0; at < line.length; at = PAIR.lastIndex) {
    const match = PAIR.exec(line);
    if (match === null) break;
    const { 1: key = '', 2: quoted, 3: bare = '' } = match;
    const isNumber = bare.length < 16 && bare !== '' && Number.isFinite(Number(bare)) && String(Number(bare)) === bare;
    const value =
      quoted !== undefined ? unescaped(quoted) : isNumber && !KNOWN_KEYS.message.includes(key) ? Number(bare) : bare;
    // The first of two keys is the logger's own, and the second is one of the caller's fields.
    if (key !== '__proto__') fields[Object.hasOwn(fields, key) ? `_${key}` : key] = value;
  }
  return at === 0 ? undefined : { fields, rest: line.slice(at) };
}
