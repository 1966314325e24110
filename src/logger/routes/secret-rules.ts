// The option `redact`: how its rules are spelt, and how rules from several places add up.

import { types } from 'node:util';
import { boolean, kind, listOf, regex, word } from '../../config/kinds';

/** The checked value of `redact`. */
export type SecretRules = readonly (string | RegExp)[];

export const SETS = [':secrets', ':cards'];

/** A config file has no regex literals, so there a regex is written between slashes. */
const ruleList = listOf(
  kind('a key name, a path or a regular expression', (value) => {
    const [, source, flags] = (typeof value === 'string' && /^\/(.+)\/([a-z]*)$/.exec(value)) || [];
    if (source !== undefined) return regex.parse(new RegExp(source, flags));
    return types.isRegExp(value) ? regex.parse(value) : word.parse(value);
  }),
);

/** A regex runs to its closing slash, so that a comma inside it, as in `{13,16}`, doesn't cut the list. */
const REGEX = String.raw`\/(?:\\.|\[(?:\\.|[^\]\\]){0,200}\]|[^/\\[]){1,2000}\/[a-z]*(?=\s*(?:,|$))`;
const QUOTED = String.raw`(?:"[^"]{1,2000}"|'[^']{1,2000}')(?=[\s,]|$)`;
/** A key may have spaces in it, but a space does end a set's name. */
const SET = String.raw`(?:${SETS.join('|')})(?=\s)`;
const LISTED_RULE = new RegExp(String.raw`${REGEX}|${QUOTED}|${SET}|[^,\s](?:(?! (?:${SETS.join('|')}))[^,])*`, 'g');
/** `[*]` and `[0]` are paths, and so is anything whose first bracket closes before the end. */
const BRACKETED = /^\[(?!(?:\*|\d+)\]$)((?:[^[\]]|\[[^[\]]{0,200}\]){0,10000})\]$/;

function jsonList(text: string): string[] | undefined {
  try {
    const list: unknown = JSON.parse(text);
    return Array.isArray(list) && list.every((item) => typeof item === 'string') ? list : undefined;
  } catch {
    return undefined;
  }
}

/** The rules in one string. An env file or a unit file may leave quotes round them, which a shell would remove. */
function rulesIn(typed: string): string[] {
  const list = typed.trim();
  const inBrackets = BRACKETED.exec(list)?.[1];
  const whole = jsonList(list) ?? (inBrackets === undefined ? undefined : rulesIn(inBrackets));
  if (whole !== undefined) return whole;
  const rules = list.match(LISTED_RULE)?.map((rule) => rule.trim()) ?? [];
  // One regex may also have bare slashes inside it: `/a/b{1,2}/`.
  if (/^\/.+\/[a-z]*$/.test(list) && !/^\/.+\/[a-z]*$/.test(rules[0] ?? '')) return [list];
  return rules.flatMap((rule) => {
    if (/^(["']).+\1$/.test(rule)) return rulesIn(rule.slice(1, -1));
    return boolean.parse(rule) === true ? ':secrets' : rule;
  });
}

export const secretRules = kind<SecretRules>(`true, or ${ruleList.expects}`, (value) => {
  const isOn = boolean.parse(value);
  if (isOn !== undefined) return isOn ? [':secrets'] : [];
  return ruleList.parse(typeof value === 'string' ? rulesIn(value) : value);
});

/** The rules of all these lists. A list that has them all is given back itself, so routes share what is made of it. */
export function allRules(...lists: (SecretRules | undefined)[]): SecretRules | undefined {
  const all = new Map(lists.flatMap((list) => list ?? []).map((rule) => [`${typeof rule} ${rule}`, rule]));
  if (all.size === 0) return undefined;
  return lists.find((list) => list && new Set(list.map(String)).size === all.size) ?? [...all.values()];
}
