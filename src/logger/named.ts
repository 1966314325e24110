import { forCaller } from '../config/check';
import { processState } from '../core/process-state';
import { Logger } from './logger';
import type { ConfigOptions, LoggerOptions } from './options';

const loggers = new Map<string, Logger>();

/** The logger of this name. If there is none yet, or it was closed, one is made with no outputs. */
export function getLogger(name: string): Logger {
  const logger = existsLogger(name) ? (loggers.get(name) as Logger) : new Logger();
  loggers.set(name, logger);
  return logger;
}

/** Makes the logger of this name. If `getLogger` has made it already, that one gets the outputs. */
export function createLogger(name: string, options?: LoggerOptions & ConfigOptions): Logger;
/** The same as `new Logger(options)`. */
export function createLogger(options?: LoggerOptions & ConfigOptions): Logger;
export function createLogger(name: string | LoggerOptions = {}, options: LoggerOptions & ConfigOptions = {}): Logger {
  return forCaller(createLogger, () => (typeof name === 'object' ? new Logger(name) : createNamed(name, options)));
}

function createNamed(name: string, options: LoggerOptions & ConfigOptions): Logger {
  if (existsLogger(name)) return getLogger(name).add(options);
  const logger = new Logger(options);
  loggers.set(name, logger);
  return logger;
}

/** Whether an open logger has this name. */
export function existsLogger(name: string): boolean {
  const logger = loggers.get(name);
  return logger !== undefined && !Logger.routerOf(logger).closed;
}

let onScreen: Logger | undefined;

/**
 * The logger of the present `wrapConsole` or preload. With no wrap, one that writes every level to the screen.
 *
 * @example
 * process.on('SIGUSR2', () => currentLogger().setLevel('debug'));
 */
export function currentLogger(): Logger {
  const wrapped = processState().wraps.at(-1)?.logger as Logger | undefined;
  if (wrapped !== undefined) return wrapped;
  if (onScreen === undefined || Logger.routerOf(onScreen).closed)
    onScreen = new Logger({ screen: true, level: 'debug' });
  return onScreen;
}
