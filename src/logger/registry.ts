import { nameIn } from '../config/check';
import { fold } from '../config/kinds';
import { TielogError } from '../core/errors';
import type { Output, OutputType } from '../outputs/output';
import { screenType } from '../outputs/screen';
import { ROUTE_OPTIONS } from './route-options';

/** All but the screen are loaded when they are first named. */
const types = new Map<string, () => OutputType>([
  ['file', () => (require('../outputs/file/type') as typeof import('../outputs/file/type')).fileType],
  ['screen', () => screenType],
  ['forward', () => (require('../outputs/forward') as typeof import('../outputs/forward')).forwardType],
  ['email', () => (require('../outputs/mail/email') as typeof import('../outputs/mail/email')).emailType],
  ['sendmail', () => (require('../outputs/mail/sendmail') as typeof import('../outputs/mail/sendmail')).sendmailType],
  ['dbi', () => (require('../outputs/dbi/type') as typeof import('../outputs/dbi/type')).dbiType],
  ['socket', () => (require('../outputs/socket/type') as typeof import('../outputs/socket/type')).socketType],
  ['syslog', () => (require('../outputs/socket/syslog') as typeof import('../outputs/socket/syslog')).syslogType],
  ['otel', () => (require('../outputs/otel') as typeof import('../outputs/otel')).otelType],
]);

const BUILT_IN = [...types.keys()];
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
  if ([...BUILT_IN, ...OTHER_KEYS, 'console'].includes(fold(type)) || nameIn(ROUTE_OPTIONS, type) !== undefined) {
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
