import type { Writable } from 'node:stream';
import { forCaller, optionError, rawOptions, take } from '../../config/check';
import { boolean, level } from '../../config/kinds';
import { type LevelName, RANK } from '../../core/levels';
import type { CallRecord, LogRecord } from '../../core/record';
import { embedded } from '../../core/source';
import type { ErrorHandler } from '../../logger/failures';
import { Logger } from '../../logger/logger';
import { takeHandler } from '../../logger/options';
import type { RouteOptions } from '../../logger/routes/options';
import { planOutput, TIE_BASE } from '../../logger/routes/plan';
import { Router } from '../../logger/routes/router';
import type { FileOptions } from '../../outputs/file/options';
import type { Entry, OutputType } from '../../outputs/output';
import type { TiedHandle } from './handle';

/** Options of `tie`: route options and file options, side by side. */
export type TieOptions = RouteOptions &
  Omit<FileOptions, 'filename'> & {
    /** The level of what is written or printed. Default `info`. */
    writeLevel?: LevelName | number;
    /** Hears of each failure that is not thrown. Default: say it once on the real stderr. */
    onError?: ErrorHandler;
  };

const TIE_OPTIONS = { writeLevel: level, autoflush: boolean };

/** A handle that lays out each line for a file, a stream or a logger. Throws a TielogError if it can't be set up. */
export function tie(
  target: string | URL | readonly string[] | NodeJS.WritableStream | Logger,
  options: TieOptions = {},
): TiedHandle {
  return forCaller(tie, () => open(target, options));
}

function open(target: Parameters<typeof tie>[0], options: TieOptions): TiedHandle {
  const [onError, given] = takeHandler(rawOptions(options));
  const [{ writeLevel = RANK.info, autoflush = false }, rest] = take(TIE_OPTIONS, given);
  const router = new Router(TIE_BASE);
  router.failures.handler = onError;
  const isStream = typeof (target as Partial<Writable> | undefined)?.write === 'function';
  const stream = isStream ? (target as Writable) : undefined;
  const plan = (name: string, type: OutputType, more = {}) =>
    planOutput(name, type, { ...rest, values: { ...rest.values, ...more } }, router);

  if (target instanceof Logger) {
    router.add([plan('logger', loggerType(target))]);
  } else if (stream !== undefined) {
    router.add([plan('stream', streamType(stream, autoflush))]);
  } else {
    const { fileType } = require('../../outputs/file/type') as typeof import('../../outputs/file/type');
    const filename =
      target instanceof URL ? (require('node:url') as typeof import('node:url')).fileURLToPath(target) : target;
    if (typeof filename !== 'string' && !Array.isArray(filename))
      throw optionError([], 'tie takes a path, a Writable or a Logger');
    router.add([plan('file', fileType, { filename, autoflush })]);
  }
  const { Handle } = require('./handle') as typeof import('./handle');
  return new Handle(router, writeLevel, stream);
}

function streamType(stream: Writable, autoflush: boolean): OutputType {
  const { StandardStreamOutput, WritableOutput } =
    require('../../outputs/stream') as typeof import('../../outputs/stream');
  const { fd } = stream as { fd?: number };
  const name =
    fd === 1 && stream === process.stdout ? 'stdout' : fd === 2 && stream === process.stderr ? 'stderr' : undefined;
  return {
    options: {},
    takes: 'text',
    open: (_options, host) =>
      name ? new StandardStreamOutput(name, autoflush, host) : new WritableOutput(stream, autoflush, host),
  };
}

/** The logger has layouts of its own, so by default it gets the bare message. */
function loggerType(logger: Logger): OutputType {
  const { failures } = Logger.routerOf(logger);
  const log = ({ message }: Entry, given: LogRecord): void => {
    const record = given as CallRecord;
    const source = { ...embedded(record.source, message, record.args), kind: 'logger' as const };
    if (!Logger.dispatch(logger, record.with({ message, source }))) throw failures.last;
  };
  const flush = (): void => {
    const before = failures.count;
    // Its local work is done by the time it returns.
    void logger.flush();
    if (failures.count > before) throw failures.last;
  };
  return {
    options: {},
    routeDefaults: { format: '%m', newline: false, stripAnsi: false },
    open: () => ({ log, flush, close: flush }),
  };
}
