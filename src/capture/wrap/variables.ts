// The names of the `TIELOG_` variables, which all follow from the option tables.

import { nameIn, nearest } from '../../config/check';
import { anything, fold, type Kind, regex } from '../../config/kinds';
import type { OptionTable } from '../../config/option';
import { ROUTE_OPTIONS } from '../../logger/routes/options';
import { BUILT_IN_OUTPUTS } from '../../outputs/built-in';
import { WRAP_OPTIONS } from './options';

export const PREFIX = 'TIELOG_';

/** An output's short form is checked by its type, which is loaded only if it is named. */
const OUTPUTS = Object.fromEntries([...BUILT_IN_OUTPUTS.keys()].map((name) => [name, anything]));

const OPTIONS: OptionTable = { ...WRAP_OPTIONS, ...ROUTE_OPTIONS, ...OUTPUTS, script: regex };

/** The option that a variable stands for. */
export interface Meaning {
  /** An option of `wrapConsole`, or `script`. */
  readonly option: string;
  /** An option inside that one: `rotate` for `TIELOG_FILE_ROTATE`. */
  readonly inner?: string;
  readonly kind: Kind<unknown>;
}

/** The options that can stand inside `option`. */
function tableInside(option: string): OptionTable {
  const type = BUILT_IN_OUTPUTS.get(option)?.();
  return type === undefined ? (OPTIONS[option]?.table ?? {}) : { ...ROUTE_OPTIONS, ...type.options };
}

export function meaningOf(variable: string): Meaning | undefined {
  const name = fold(variable.slice(PREFIX.length));
  const option = nameIn(OPTIONS, name);
  if (option !== undefined) {
    const type = BUILT_IN_OUTPUTS.get(option)?.();
    return { option, kind: type?.address ?? type?.options?.[type.short ?? ''] ?? (OPTIONS[option] as Kind<unknown>) };
  }
  for (const option of Object.keys(OPTIONS).filter((outer) => name.startsWith(fold(outer)))) {
    const table = tableInside(option);
    // `TIELOG_FILE_LOCK` is as good as `TIELOG_FILE_FILE_LOCK`.
    const inner = nameIn(table, name.slice(option.length)) ?? nameIn(table, name);
    if (inner !== undefined) return { option, inner, kind: table[inner] as Kind<unknown> };
  }
  return undefined;
}

/** `variableOf('file', 'maxAge')` is `TIELOG_FILE_MAX_AGE`. */
export const variableOf = (...path: string[]): string =>
  PREFIX +
  path
    .join('_')
    .replace(/(?<=[a-z])(?=[A-Z])/g, '_')
    .toUpperCase();

/** Why a name is no variable, and what may have been meant. It loads every output type. */
export function adviceOn(variable: string): string {
  if (meaningOf(variable) !== undefined) return 'that option can be given only in code';
  const name = variable.slice(PREFIX.length);
  const owners = Object.keys(OPTIONS).flatMap((option) => {
    const inner = nameIn(tableInside(option), name);
    return inner === undefined ? [] : [{ option, right: variableOf(option, inner) }];
  });
  const [first] = owners;
  if (first !== undefined) {
    const { option, right } = owners.find((owner) => process.env[variableOf(owner.option)]) ?? first;
    const owner = owners.length > 2 ? 'several outputs' : option in OUTPUTS ? `the ${option} output` : option;
    return `that is an option of ${owner}; write ${right}`;
  }
  const ours = (require('../../config/advice') as typeof import('../../config/advice')).oursFor(name);
  const names = Object.keys(OPTIONS)
    .flatMap((option) => [
      variableOf(option),
      ...Object.keys(tableInside(option)).map((inner) => variableOf(option, inner)),
    ])
    .filter((one) => meaningOf(one)?.kind.only !== 'code');
  // The prefix that they all share would make any name seem near.
  const near = nearest(
    name.replace(/^LOG_?(?=LEVEL|FILE|FORMAT)/, ''),
    names.map((one) => one.slice(PREFIX.length)),
  );
  const hint = near === undefined ? ours : `did you mean ${PREFIX}${near}?`;
  return `there is no such variable${hint === undefined ? '' : `; ${hint}`}`;
}
