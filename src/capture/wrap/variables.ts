import { nameIn, nearest, type OptionTable, optionError, pathOf } from '../../config/check';
import { anything, type Kind, regex } from '../../config/kinds';
import { TielogError } from '../../core/errors';
import { ROUTE_OPTIONS } from '../../logger/routes/options';
import { BUILT_IN_OUTPUTS } from '../../outputs/built-in';
import type { OutputType } from '../../outputs/output';
import { WRAP_OPTIONS } from './options';

const PREFIX = 'TIELOG_';

/** The preload sets these itself, for the programs that this one starts. */
const OWN_MARKS = ['TIELOG_STARTED', 'TIELOG_TOLD'];

/** An output's short form is checked by its type, which is loaded only if it is named. */
const OUTPUTS = Object.fromEntries([...BUILT_IN_OUTPUTS.keys()].map((name) => [name, anything]));

const OPTIONS: OptionTable = { ...WRAP_OPTIONS, ...ROUTE_OPTIONS, ...OUTPUTS, script: regex };

function kindOf(name: string): Kind<unknown> {
  const type = BUILT_IN_OUTPUTS.get(name)?.();
  return type?.options?.[type.short ?? ''] ?? (OPTIONS[name] as Kind<unknown>);
}

const variableOf = (option: string): string => PREFIX + option.replace(/(?=[A-Z])/g, '_').toUpperCase();

/** One `TIELOG_` variable that is set, and stands for an option. */
export interface Variable {
  readonly name: string;
  readonly option: string;
  value: string;
  /** Its value may hold a password. */
  readonly isSecret: boolean;
}

/** The preload's variables, and for each other `TIELOG_` name why it does nothing. An empty one counts as unset. */
export function readVariables(): { variables: Variable[]; strangers: Map<string, string> } {
  const variables: Variable[] = [];
  const strangers = new Map<string, string>();
  for (const name of Object.keys(process.env).sort()) {
    const value = process.env[name];
    if (!name.startsWith(PREFIX) || !value || OWN_MARKS.includes(name)) continue;
    const option = nameIn(OPTIONS, name.slice(PREFIX.length));
    const kind = option === undefined ? undefined : kindOf(option);
    if (option === undefined || kind?.only !== undefined)
      strangers.set(name, `${name} does nothing: ${reason(name, kind)}`);
    else variables.push({ name, option, value, isSecret: kind?.secret === true });
  }
  return { variables, strangers };
}

function reason(name: string, kind: Kind<unknown> | undefined): string {
  const isOption = (type: () => OutputType): boolean =>
    nameIn(type().options ?? {}, name.slice(PREFIX.length)) !== undefined;
  const owners = kind === undefined ? [...BUILT_IN_OUTPUTS].filter(([, type]) => isOption(type)) : [];
  // The remote outputs share their options, and naming the first of them would mislead.
  const owner = owners.length > 2 ? `several outputs` : owners[0] && `the ${owners[0][0]} output`;
  const usable = Object.keys(OPTIONS).filter((option) => kindOf(option).only === undefined);
  const near = variableOf(nearest(name.slice(PREFIX.length), usable) as string);
  if (owner !== undefined)
    return `that is an option of ${owner}; give it in a config (TIELOG_CONFIG). The nearest variable is ${near}`;
  if (kind === undefined) return `there is no such variable; did you mean ${near}?`;
  return `that option can be given only in code${kind.only === 'object' ? ' or a config' : ''}. The nearest variable is ${near}`;
}

/** The options of `wrapConsole` that the variables stand for. */
export function optionsOf(variables: readonly Variable[]): Record<string, string> {
  for (const { name, option } of variables) {
    const first = variables.find((other) => other.option === option)?.name;
    if (first !== name) throw optionError([], `${first} and ${name} are the same option; set one`);
  }
  const options = variables.filter(({ option }) => option !== 'script');
  return Object.fromEntries(options.map(({ option, value }) => [option, value]));
}

/** Runs a set-up from the variables, so that a fault names the ones that caused it. */
export function namingVariables<T>(variables: readonly Variable[], work: () => T): T {
  try {
    return work();
  } catch (error) {
    // A fault in the config has its file and line, and no path.
    const [option] = (error instanceof TielogError && pathOf(error)) || [];
    if (!(error instanceof TielogError) || option === undefined) throw error;
    const isMeant = (one: Variable): boolean => one.option === option || error.message.includes(`'${one.option}'`);
    const named = variables.filter(isMeant);
    const mentioned = variables.filter((one) => new RegExp(`\\b${one.option}\\b`).test(error.message));
    const names = (named.length > 0 ? named : mentioned).map(({ name }) => name);
    if (names.length === 0) throw error;
    throw new TielogError(error.code, `${names.join(', ')}: ${error.message}`, { cause: error.cause });
  }
}
