// The one way from `TIELOG_` variables to a wrap's options. The preload and the command both take it: a flag is a
// variable that wins.

import { resolve } from 'node:path';
import { checkValue, optionError, pathOf } from '../../config/check';
import { boolean, isPlainObject, kind } from '../../config/kinds';
import { isMapText, mapIn } from '../../config/map-text';
import { TielogError } from '../../core/errors';
import { warnOnStderr } from '../../host/stdio/notices';
import { splitLevels } from '../../logger/routes/module-levels';
import { ROUTE_OPTIONS } from '../../logger/routes/options';
import { longFormOf } from '../../logger/routes/plan';
import { BUILT_IN_OUTPUTS } from '../../outputs/built-in';
import { adviceOn, type Meaning, meaningOf, PREFIX, variableOf } from './variables';

/** One variable that is set, or one flag. */
export interface Variable extends Meaning {
  readonly name: string;
  readonly value: string;
  readonly isFlag: boolean;
}

/** Flags by the camelCase of their variables' names, such as `level` or `fileAutoflush`. */
export type FlagValues = Readonly<Record<string, string | boolean | undefined>>;

/**
 * The preload and the command set these themselves, for the programs that they start.
 * - `TIELOG_STARTED`: the logs have been begun, so a child must not truncate them.
 * - `TIELOG_TOLD`: the variables that have been complained of already.
 * - `TIELOG_RUN`: the pipes and flags of `tielog run` (host/stdio/run-link.ts).
 * - `TIELOG_PARENT`: a note for one child, which that child removes (host/inherit/children.ts).
 */
const OWN_MARKS = ['TIELOG_STARTED', 'TIELOG_TOLD', 'TIELOG_RUN', 'TIELOG_PARENT'];

/** The options that say where an output writes. Any of them adds that output. */
const DESTINATIONS = ['filename', 'url', 'host', 'port', 'path', 'to', 'cc', 'bcc', 'dataSource', 'database'];

/** The destination to ask for, of the outputs that have no short form. */
const NEEDED: Readonly<Record<string, [string]>> = { dbi: ['dataSource'], email: ['to'], sendmail: ['to'] };

const PATHS = ['file', 'config', 'filename', 'spool', 'fallback', 'path'];
const LAYOUTS = ['format', 'messageLayout', 'prefix'];

/** Whether a flag leaves no room for a variable. A layout would be hidden by a shape, and a shape by `pretty`. */
function overrules(flag: Variable, { option, inner }: Variable): boolean {
  if (inner !== undefined) return option === flag.option && (flag.inner ?? 'filename') === inner;
  if (LAYOUTS.includes(flag.option)) return [...LAYOUTS, 'json', 'pretty'].includes(option);
  return flag.inner === undefined && (option === flag.option || (flag.option === 'json' && option === 'pretty'));
}

/** The variables of this process, with flags on top. An empty variable counts as unset. Reading them changes nothing. */
export class Environment {
  readonly variables: readonly Variable[];
  /** Each is worded on demand: advice is slow to find, and a child doesn't repeat its parent's complaints. */
  readonly #complaints = new Map<string, () => string>();

  constructor(flags: FlagValues = {}, env: NodeJS.ProcessEnv = process.env) {
    const given = Object.keys(env)
      .filter((name) => name.startsWith(PREFIX) && env[name] && !OWN_MARKS.includes(name))
      .sort()
      .flatMap((name) => this.#read(name, env[name] as string, false));
    const winners = Object.entries(flags)
      .flatMap(([name, value]) => (value === undefined ? [] : this.#read(variableOf(name), String(value), true)))
      .map((flag) => (flag.option === 'redact' ? withRulesOf(given, flag) : flag));
    const all = [...given.filter((one) => !winners.some((flag) => overrules(flag, one))), ...winners];
    this.variables = all.filter((one) => this.#hasOutput(one, all));
  }

  /** For each `TIELOG_` name that does nothing, a sentence that says why. */
  get complaints(): ReadonlyMap<string, string> {
    return new Map([...this.#complaints].map(([name, complaint]) => [name, complaint()]));
  }

  #read(name: string, value: string, isFlag: boolean): Variable[] {
    const meaning = meaningOf(name);
    if (meaning !== undefined && meaning.kind.only !== 'code') return [{ ...meaning, name, value, isFlag }];
    this.#complaints.set(name, () => `${name} does nothing: ${adviceOn(name)}`);
    return [];
  }

  /** False for an option of an output that no variable adds. */
  #hasOutput({ name, option, inner, isFlag }: Variable, all: readonly Variable[]): boolean {
    if (inner === undefined || !BUILT_IN_OUTPUTS.has(option)) return true;
    const hasConfig = all.some((one) => one.option === 'config');
    const adds = (one: Variable): boolean => one.option === option && (!one.inner || DESTINATIONS.includes(one.inner));
    if (all.some(adds) || (option === 'screen' && !hasConfig)) return true;
    const aside = hasConfig ? "; a config's outputs take their own options from the config" : '';
    if (!isFlag)
      this.#complaints.set(
        name,
        () => `${name} does nothing without ${variableOf(option, ...(NEEDED[option] ?? []))}${aside}`,
      );
    return false;
  }

  find(option: string, inner?: string): Variable | undefined {
    return this.variables.find((one) => one.option === option && one.inner === inner);
  }

  /** Says each complaint, unless a parent process or thread has. Children are told by `TIELOG_TOLD`. */
  complain(): void {
    const told = process.env.TIELOG_TOLD?.split(',') ?? [];
    for (const [name, complaint] of this.#complaints) if (!told.includes(name)) warnOnStderr(complaint());
    if (this.#complaints.size > 0) process.env.TIELOG_TOLD = [...this.#complaints.keys()].join();
  }

  /** The same settings as variables for a child process. Paths are absolute, since it may start in another folder. */
  forChildren(): Record<string, string> {
    const isDated = boolean.parse(this.find('file', 'dateExt')?.value) === true;
    const pairs = this.variables.map(({ name, option, inner, value }) => {
      const key = inner ?? option;
      if (!PATHS.includes(key) || value.startsWith('*')) return [name, value];
      // With `dateExt` the name is a strftime format, but the working directory is not.
      const isFormat = isDated && key.startsWith('file');
      return [name, isFormat ? resolve(resolve().replaceAll('%', '%%'), value) : resolve(value)];
    });
    // The mark keeps a child from truncating a log that has begun.
    const mayTruncate = this.find('config') ?? this.find('file', 'mode');
    return Object.fromEntries(mayTruncate ? [...pairs, ['TIELOG_STARTED', '1']] : pairs);
  }

  /** Runs a set-up with the options of `wrapConsole` that the variables stand for. A fault names the variable. */
  use<T>(work: (options: Record<string, unknown>) => T): T {
    try {
      return work(optionsOf(this.variables.filter(({ option }) => option !== 'script')));
    } catch (error) {
      const names = error instanceof TielogError ? causesOf(error, this.variables) : [];
      if (!(error instanceof TielogError) || names.length === 0) throw error;
      throw new TielogError(
        error.code,
        `${names.join(', ')}: ${error.message}`,
        'cause' in error ? { cause: error.cause } : {},
      );
    }
  }
}

/** Redaction adds up, so a flag's rules join the variable's. */
function withRulesOf(variables: readonly Variable[], flag: Variable): Variable {
  const lists = [...variables.filter(({ option }) => option === 'redact'), flag];
  if (lists.length === 1) return flag;
  const rules = lists.flatMap(({ value }) => checkValue(ROUTE_OPTIONS.redact, value, ['redact']));
  return { ...flag, value: rules.join() };
}

function optionsOf(variables: readonly Variable[]): Record<string, unknown> {
  for (const { name, option, inner } of variables) {
    const first = variables.find((other) => other.option === option && other.inner === inner)?.name;
    if (first !== name) throw optionError([], `${first} and ${name} are the same option; set one`);
  }
  const options = objectOf(variables.filter(({ inner }) => inner === undefined));
  for (const option of new Set(variables.filter(({ inner }) => inner).map((one) => one.option))) {
    const outer = longForm(option, options[option]);
    const inside = objectOf(variables.filter((one) => one.option === option && one.inner));
    if (outer !== undefined) options[option] = { ...outer, ...inside };
  }
  return options;
}

const map = kind('a map', (value) => mapIn(String(value)));

const levels = kind('levels', (value) => splitLevels(String(value)));

/** `TIELOG_LEVEL` and `TIELOG_MODULE_LEVELS` may both name modules. */
function joined(earlier: Record<string, unknown>, later: Record<string, unknown>): Record<string, unknown> {
  if (!(isPlainObject(earlier.moduleLevels) && isPlainObject(later.moduleLevels))) return later;
  return { ...later, moduleLevels: { ...earlier.moduleLevels, ...later.moduleLevels } };
}

/** The options of variables that stand side by side. */
function objectOf(variables: readonly Variable[]): Record<string, unknown> {
  const object: Record<string, unknown> = {};
  for (const { option, inner, kind, value } of variables) {
    const path = inner === undefined ? [option] : [option, inner];
    const name = inner ?? option;
    const parsed = isMapText(kind, value) ? checkValue(map, value, path) : value;
    Object.assign(object, joined(object, name === 'level' ? checkValue(levels, value, path) : { [name]: parsed }));
  }
  return object;
}

/** An option's short form as an object that others can join. Undefined if it is switched off. */
function longForm(option: string, value: unknown): object | undefined {
  if (value === undefined || isPlainObject(value)) return value ?? {};
  const type = BUILT_IN_OUTPUTS.get(option)?.();
  if (type !== undefined) return longFormOf(value, option, type, [option])?.values;
  return checkValue(boolean, value, [option]) === false ? undefined : {};
}

/** The names of the variables that an error is about. A fault in a config has its file and line, and no path. */
function causesOf(error: TielogError, all: readonly Variable[]): string[] {
  const [option, inner] = pathOf(error) ?? [];
  if (option === undefined) return [];
  const variables = all.filter(({ isFlag }) => !isFlag);
  const isQuoted = (one: Variable): boolean => error.message.includes(`'${one.inner ?? one.option}'`);
  const tests: ((one: Variable) => boolean)[] = [
    (one) => (one.option === option && one.inner === inner) || isQuoted(one),
    (one) => (one.inner ?? one.option) === 'level' && (inner ?? option) === 'moduleLevels' && one.value.includes('='),
    (one) => one.option === option && one.inner === undefined,
    (one) => new RegExp(`\\b${one.inner ?? one.option}\\b`).test(error.message),
    (one) => one.option === option,
  ];
  const isCause = tests.find((test) => all.some(test));
  return isCause === undefined ? [] : variables.filter(isCause).map(({ name }) => name);
}
