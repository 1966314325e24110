const GROUP = /\(\?<(\w+)>/g;
const NUMBER_FIELDS = ['pid', 'thread', 'status', 'bytes', 'ms', 'seconds', 'priority'];

/** A pattern for the start of a line, from pieces of its source. */
export const atStart = (...pieces: string[]): RegExp => new RegExp(`^${pieces.join('')}`);

/** Matches what any of the patterns does, and captures nothing, so it is quick to rule a line out. */
export const anyOf = (patterns: readonly RegExp[]): RegExp =>
  new RegExp(patterns.map(({ source }) => source.replace(GROUP, '(?:')).join('|'));

/** V8 is several times quicker with numbered groups, so each pattern is compiled again with those. */
const numbered = new Map<RegExp, { regex: RegExp; names: string[]; areNumbers: boolean[] }>();

/**
 * The values of a pattern's groups, which must all have names, and where the match ends. An empty group is left out,
 * and so is a dash, which is the servers' way to write that there is no value.
 */
export function fieldsBy(pattern: RegExp, text: string): { fields: Record<string, unknown>; end: number } | undefined {
  let twin = numbered.get(pattern);
  if (twin === undefined) {
    const names = [...pattern.source.matchAll(GROUP)].map(([, name]) => name as string);
    twin = {
      regex: new RegExp(pattern.source.replace(GROUP, '(')),
      names,
      areNumbers: names.map((name) => NUMBER_FIELDS.includes(name)),
    };
    numbered.set(pattern, twin);
  }
  const match = twin.regex.exec(text);
  if (match === null) return undefined;
  const fields: Record<string, unknown> = {};
  for (let at = 1; at < match.length; at++) {
    const name = twin.names[at - 1] as string;
    const value = match[at];
    if (!value || (value === '-' && name !== 'level')) continue;
    fields[name] = twin.areNumbers[at - 1] && value.length < 16 && Number(value) >= 0 ? Number(value) : value;
  }
  return { fields, end: match[0].length };
}
