import { TielogError } from '../core/errors';
import { optionError } from './check';
import { DEEPEST, MOST_TEXT, type Tree } from './document';
import { isPlainObject } from './kinds';

/** The variables that went into each value, by its path. */
export type Uses = { readonly path: readonly string[]; readonly name: string }[];

/** Where the `}` is that closes a `${`. A default may hold pairs of braces, as a layout does. */
function closingBrace(text: string, from: number): number {
  for (let [at, depth] = [from, 1]; at < text.length; at++) {
    if (text[at] === '{') depth++;
    else if (text[at] === '}' && --depth === 0) return at;
  }
  return -1;
}

/** A copy of the options with `${NAME}` and `${NAME:-default}` replaced in their values. What is put in is not read again. */
export function expandVariables(options: Tree, uses: Uses): Tree {
  let room = MOST_TEXT;

  const variable = (inside: string, path: readonly string[], depth: number): string => {
    const [, name, fallback] = /^([A-Za-z_]\w*)(?::-(.*))?$/s.exec(inside) ?? [];
    if (name === undefined) throw optionError(path, `write \${NAME} or \${NAME:-default}, or $\${ for a plain \${`);
    const value = typeof process.env[name] === 'string' ? process.env[name] : undefined;
    if (!value && fallback !== undefined) return inText(fallback, path, depth + 1);
    if (value === undefined)
      throw optionError(path, `the variable ${name} is not set; set it, or write \${${name}:-default}`);
    room -= value.length;
    if (room < 0) throw optionError(path, `the variable ${name} makes the config too large`, 'ELIMIT');
    uses.push({ path, name });
    return value;
  };

  const inText = (text: string, path: readonly string[], depth: number): string => {
    if (depth > DEEPEST) throw optionError(path, `defaults are nested more than ${DEEPEST} deep`, 'ELIMIT');
    let result = '';
    let from = 0;
    for (let at = text.indexOf('${'); at !== -1; at = text.indexOf('${', from)) {
      if (at > from && text[at - 1] === '$') {
        result += `${text.slice(from, at)}{`;
        from = at + 2;
        continue;
      }
      const end = closingBrace(text, at + 2);
      if (end === -1) throw optionError(path, `a \${ is never closed; write $\${ for a plain \${`);
      result += text.slice(from, at) + variable(text.slice(at + 2, end), path, depth);
      from = end + 1;
    }
    return result + text.slice(from);
  };

  const inValue = (value: unknown, path: readonly string[]): unknown => {
    if (typeof value === 'string') return inText(value, path, 0);
    if (!Array.isArray(value) && !isPlainObject(value)) return value;
    if (path.length > DEEPEST) throw new TielogError('ELIMIT', `the config is nested more than ${DEEPEST} levels deep`);
    if (Array.isArray(value)) return value.map((item, index) => inValue(item, [...path, String(index)]));
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inValue(item, [...path, key])]));
  };

  return inValue(options, []) as Tree;
}

/** Words that name the variables in the value at `path`, to follow a complaint about it. */
export function blame(uses: Uses, path: readonly string[]): string {
  const within = uses.filter((use) => path.every((key, index) => use.path[index] === key));
  const names = [...new Set(within.map(({ name }) => name))];
  return names.length === 0 ? '' : ` (with the variable${names.length > 1 ? 's' : ''} ${names.join(', ')})`;
}
