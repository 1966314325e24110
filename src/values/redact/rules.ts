import { CARD_FORMS, type Form, SECRET_FORMS } from './secret-forms';

/** A name in lower case, cut at its `*`s. */
export type Glob = readonly string[];

const globOf = (name: string): Glob => name.toLowerCase().split('*');

/** Whether a key in lower case fits. No regex, since several `*`s would make one slow on a long key. */
export function fits(glob: Glob, key: string): boolean {
  const [first, last] = [glob[0] as string, glob.at(-1) as string];
  if (glob.length === 1) return key === first;
  if (!key.startsWith(first)) return false;
  let at = first.length;
  for (let index = 1; index < glob.length - 1; index++) {
    const piece = glob[index] as string;
    at = key.indexOf(piece, at);
    if (at === -1) return false;
    at += piece.length;
  }
  return key.length - last.length >= at && key.endsWith(last);
}

/** The rules of a route's `redact`, by kind. */
export interface Rules {
  readonly names: readonly string[];
  readonly globs: readonly Glob[];
  readonly paths: readonly (readonly Glob[])[];
  /** The user's regexes. */
  readonly patterns: readonly RegExp[];
  /** `:secrets` is among them. */
  readonly hasUsualSecrets: boolean;
  readonly hasCards: boolean;
  readonly forms: readonly Form[];
}

const SEGMENT = /(?:^|(?!^)\.)([^.[\]"'\s]+)|\.?\[(?:([^[\]"'`]+)|(["'`])(.*?)\3)\]/gy;

/** The keys of one of pino's paths, such as `a.b`, `a[*].b` or `a["b-c"]`. Undefined for anything else. */
function pathIn(rule: string): Glob[] | undefined {
  if (!/[.[]/.test(rule)) return undefined;
  const segments = [...rule.matchAll(SEGMENT)];
  if (segments.map(([typed]) => typed).join('') !== rule) return undefined;
  return segments.map(([, dotted, bracketed, , quoted]) =>
    quoted === undefined ? globOf((dotted ?? bracketed) as string) : [quoted.toLowerCase()],
  );
}

export function sortRules(given: readonly (string | RegExp)[]): Rules {
  const typed = given.filter((rule) => typeof rule === 'string');
  const [hasUsualSecrets, hasCards] = [
    typed.some((rule) => /^:secrets$/i.test(rule)),
    typed.some((rule) => /^:cards$/i.test(rule)),
  ];
  const keys = [...new Set(typed.filter((rule) => !/^:secrets$/i.test(rule)))];
  const isGlob = (key: string): boolean => key.includes('*') && pathIn(key) === undefined;
  return {
    names: keys.filter((key) => !isGlob(key)),
    globs: keys.filter(isGlob).map(globOf),
    paths: keys.map(pathIn).filter((path) => path !== undefined),
    patterns: given.flatMap((rule) => (typeof rule === 'string' ? [] : new RegExp(rule.source, `${rule.flags}g`))),
    hasUsualSecrets,
    hasCards,
    forms: [...(hasUsualSecrets ? SECRET_FORMS : []), ...(hasCards ? CARD_FORMS : [])],
  };
}
