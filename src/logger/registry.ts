import { type Checked, type RawOptions, take } from '../config/check';
import { fold } from '../config/kinds';
import type { OptionTable } from '../config/option';
import { TielogError } from '../core/errors';
import { BUILT_IN_OUTPUTS } from '../outputs/built-in';
import type { Output, OutputType } from '../outputs/output';
import { isReservedType } from './released-names';

const types = new Map(BUILT_IN_OUTPUTS);

/** The name under which a type is kept. Perl's name of an output's class stands for that output. */
export function outputTypeName(key: string): string {
  return types.has(fold(key)) ? fold(key) : fold(key).replace(/^log::handler::output::/, '');
}

export function findOutputType(key: string): OutputType | undefined {
  return types.get(outputTypeName(key))?.();
}

export const isOutputKey = (key: string): boolean => types.has(fold(key));

/** As `take`, for options that stand beside the outputs. A type that the program has registered keeps its name. */
export function takeBesideOutputs<T extends OptionTable>(table: T, given: RawOptions): [Checked<T>, RawOptions] {
  return take(table, given, isOutputKey);
}

export function outputTypeNames(): string[] {
  return [...types.keys()];
}

/** Adds an output type. `factory` gets its options as they were typed, but for `level`, `format` and the like. */
export function registerOutput<Options = Record<string, unknown>>(
  type: string,
  factory: (options: Options) => Output,
): void {
  if (typeof type !== 'string' || fold(type) === '' || typeof factory !== 'function') {
    throw new TielogError('EOPTION', 'registerOutput takes a name and a function');
  }
  if (isReservedType(type)) {
    throw new TielogError('EOPTION', `'${type}' is already the name of an option or a built-in output`);
  }
  const open: OutputType['open'] = (options, host) => {
    const output = factory(options as Options);
    if (typeof output?.log !== 'function')
      throw new TielogError('EOPTION', `the factory of '${type}' gave no object with a log method`);
    const { UsersOutput } = require('../outputs/users-output') as typeof import('../outputs/users-output');
    return new UsersOutput(type, output, host);
  };
  types.set(fold(type), () => ({ options: undefined, open }));
}
