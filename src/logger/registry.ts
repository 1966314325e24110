import { nameIn } from '../config/check';
import { fold } from '../config/kinds';
import { TielogError } from '../core/errors';
import { BUILT_IN_OUTPUTS } from '../outputs/built-in';
import type { Output, OutputType } from '../outputs/output';
import { ROUTE_OPTIONS } from './route-options';

const types = new Map(BUILT_IN_OUTPUTS);

/** Any built-in output that came later than these gives way to a program's own type of that name. */
const RESERVED = ['file', 'screen', 'forward', 'email', 'sendmail', 'dbi', 'socket', 'syslog', 'otel'];
const OTHER_KEYS = ['onerror', 'logger', 'config', 'watch', 'levels', 'stdout', 'stderr', 'uncaught'];

export function findOutputType(name: string): OutputType | undefined {
  return types.get(fold(name))?.();
}

export function outputTypeNames(): string[] {
  return [...types.keys()];
}

/** Adds an output type. `factory` gets the options that are not route options, as they were typed. */
export function registerOutput<Options = Record<string, unknown>>(
  type: string,
  factory: (options: Options) => Output,
): void {
  if (typeof type !== 'string' || fold(type) === '' || typeof factory !== 'function') {
    throw new TielogError('EOPTION', 'registerOutput takes a name and a function');
  }
  if ([...RESERVED, ...OTHER_KEYS, 'console'].includes(fold(type)) || nameIn(ROUTE_OPTIONS, type) !== undefined) {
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
